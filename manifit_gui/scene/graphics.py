"""Draws a moment of the lesson, or a picked point's story, with a fixed set of actors."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from manifit.runtime.arrays import Array
from manifit_gui.scene.dots import Dots, DotStyle
from manifit_gui.scene.lines import Lines
from manifit_gui.scene.overlay import Ball, ColourBar, Key, Pin
from manifit_gui.scene.sheet import Sheet
from manifit_gui.scene.view import View
from manifit_gui.theme import RGB

_STROKES = 5
_LAYER = 2.2  # deeper than the cloud, so that what is being discussed is never hidden


class Spots(NamedTuple):
    positions: Array
    colours: Array | RGB
    style: DotStyle
    sizes: Array | float = 1.0


class Stroke(NamedTuple):
    segments: Array
    colour: RGB
    width: float = 2.0


class Surface(NamedTuple):
    nodes: Array
    colours: Array


@dataclass(frozen=True, eq=False)
class Graphics:
    """From back to front."""

    backdrop: Spots | None = None
    surface: Surface | None = None
    strokes: tuple[Stroke, ...] = ()
    foreground: Spots | None = None
    balls: tuple[Ball, ...] = ()
    pins: tuple[Pin, ...] = ()
    legend: tuple[Key, ...] = ()
    bar: ColourBar | None = None


class GraphicsView:
    def __init__(self, view: View) -> None:
        self.backdrop, self.foreground = view.add(Dots()), view.add(Dots())
        self._sheet = view.add(Sheet())
        self._lines = [view.add(Lines()) for _ in range(_STROKES)]

    def show(self, graphics: Graphics, lift: float = 0.0) -> None:
        for dots, spots, layer in (
            (self.backdrop, graphics.backdrop, 0),
            (self.foreground, graphics.foreground, 3),
        ):
            if spots is None:
                dots.hide()
            else:
                style = spots.style._replace(lift=lift + layer * _LAYER)
                dots.show(spots.positions, spots.colours, style, spots.sizes)
        if graphics.surface is None:
            self._sheet.hide()
        else:
            self._sheet.show(*graphics.surface, lift + _LAYER)
        for index, (lines, stroke) in enumerate(zip_longest(self._lines, graphics.strokes)):
            if stroke is None:
                lines.hide()
            else:
                segments, colour, width = stroke
                lines.show(segments, colour, width, lift + 2 * _LAYER + 0.1 * index)
