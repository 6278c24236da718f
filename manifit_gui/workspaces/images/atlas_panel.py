"""The right panel: every frame as a point, the chosen one's neighbours, and a walk from it."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtWidgets import QWidget

from manifit.images.atlas import WALK_DIRECTIONS, WALK_STEPS, Walk, nearest_frames, walk
from manifit.runtime.arrays import Indices, Singles
from manifit.runtime.work import Work
from manifit_gui.model.document.image_data import ImageData
from manifit_gui.model.document.image_recipe import AS_IT_IS
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.scene import camera
from manifit_gui.scene.dots import DotStyle
from manifit_gui.scene.graphics import Graphics, GraphicsView, Spots, Stroke
from manifit_gui.scene.overlay import Key, Overlay, Pin
from manifit_gui.scene.view import View
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.widgets.basics import column, explain, label, row, tool_button
from manifit_gui.widgets.inputs import Segments, Slider
from manifit_gui.widgets.pictures import thumbnail
from manifit_gui.workspaces.images.looking import Looking

_THUMBNAILS, _LIT = 6, 30
_SMALL, _LARGE = QSize(44, 52), QSize(112, 124)


class Surroundings(NamedTuple):
    frame: int
    frames: Singles
    """The whole stack that the pictures come from."""
    neighbours: Indices
    walk: Walk
    gain: Singles


class AtlasPanel(QWidget):
    def __init__(self, looking: Looking, view: View) -> None:
        super().__init__()
        self._looking, self._document, self._view, self._theme = (
            looking,
            looking.document,
            view,
            DARK,
        )
        self._graphics, self.queue = GraphicsView(view), JobQueue(self, optional=False)
        self.surroundings: Surroundings | None = None
        self.positions, self._unit = np.empty((0, 3), np.float32), 1.0
        self.held = False
        """While the film plays, only the mark follows it."""
        self._asked: tuple[int, int, int] | None = None
        self._direction = 0
        self.heading, self.picture = label(kind="heading"), label()
        self.picture.setFixedSize(_LARGE)
        self.picture.setAccessibleName("The chosen frame, moved along the tangent")
        self.neighbours = [tool_button("", f"Neighbour {n + 1}") for n in range(_THUMBNAILS)]
        for index, button in enumerate(self.neighbours):
            button.setProperty("kind", "small")
            button.setIconSize(_SMALL)
            button.setFixedSize(_SMALL + QSize(6, 4))
            button.clicked.connect(partial(self._go_to_neighbour, index))
        self.directions = Segments({str(n): str(n + 1) for n in range(WALK_DIRECTIONS)})
        self.directions.select("0")
        explain(self.directions, "Which tangent to follow; 1 is the direction of most change.")
        self.slider = Slider("Walk along a tangent", 2 * WALK_STEPS)
        self.slider.setValue(WALK_STEPS)
        self.slider.marks = (0.5,)
        explain(self.slider, "Moves along the manifold. Each picture blends the frames there.")
        walking, below = QWidget(), QWidget()
        column(walking, label("Walk along a tangent"), self.slider, self.directions, spacing=8)
        walking.setFixedHeight(walking.sizeHint().height())
        nearest = label("Its nearest frames", "muted")
        parts = self.heading, row(self.picture, walking, spacing=12), nearest
        column(below, *parts, row(*self.neighbours, None, spacing=1)).setContentsMargins(
            12, 8, 12, 8
        )
        column(self, view, below, spacing=0).setStretchFactor(view, 1)
        self.setMinimumWidth(336)
        self._below = below
        below.hide()

        self.queue.failed.connect(self._document.report)
        view.clicked.connect(self._pick)
        self.slider.valueChanged.connect(self._refresh)
        self.directions.chosen.connect(self._turn)
        self._document.data_changed.connect(self._follow_data)
        looking.changed.connect(self._follow_frame)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.draw(theme)

    def reset_camera(self) -> None:
        self._view.look_from(replace(camera.home(flat=False), reach=1.05))

    def draw(self, theme: Theme) -> None:
        if not len(self.positions) or self._document.data is None:
            self._graphics.show(Graphics())
            self._view.present(theme, Overlay())
            return
        size = float(np.clip(26 / len(self.positions) ** 0.25, 2, 9))
        backdrop = Spots(
            self.positions, theme.rgb(Role.INPUT), DotStyle(size, 2 * size, size / 200)
        )
        frame, columns = self._looking.frame, list(self._document.recipe.columns)
        marks = [(self.positions[columns], Role.ANCHOR, 1.0)]
        keys, strokes = [Key("In the grid", theme.roles[Role.ANCHOR])], list[Stroke]()
        if (around := self.surroundings) is not None and around.frame == frame:
            path = around.walk.places[:, :3] / self._unit
            strokes.append(Stroke(np.stack([path[:-1], path[1:]], axis=1), theme.rgb(Role.FRAME)))
            marks += [
                (self.positions[around.neighbours], Role.NEIGHBOURHOOD, 0.65),
                (path[None, self.slider.value()], Role.FRAME, 1.1),
            ]
            keys += [
                Key("Neighbours", theme.roles[Role.NEIGHBOURHOOD]),
                Key("Walk", theme.roles[Role.FRAME], "line"),
            ]
        counts = [len(places) for places, _, _ in marks]
        foreground = Spots(
            np.concatenate([places for places, _, _ in marks]),
            np.repeat([theme.rgb(role) for _, role, _ in marks], counts, axis=0),
            DotStyle(10, 10, depth_cue=0),
            np.repeat([scale for _, _, scale in marks], counts),
        )
        self._graphics.show(Graphics(backdrop, None, tuple(strokes), foreground))
        side = -1 if (self.positions[frame] @ self._view.pose.axes[0]) > 0 else 1
        pin = Pin(self.positions[frame], f"{frame + 1:,}", theme.text, side=(side, -1))
        caption = "Each frame is a point: components 1–3"
        self._view.present(theme, Overlay(tuple(keys), caption=caption, pins=(pin,)))

    def _follow_data(self) -> None:
        self.surroundings = self._asked = None
        self.queue.cancel()
        self._below.setVisible(self._document.data is not None)
        if (data := self._document.data) is not None:
            places = data.places[:, :3]
            self._unit = float(np.quantile(np.linalg.norm(places, axis=1), 0.995)) or 1.0
            self.positions = places / np.float32(self._unit)
            self.reset_camera()
            self._follow_frame()
        self.draw(self._theme)

    def _follow_frame(self) -> None:
        data, frame = self._document.data, self._looking.frame
        if data is None or len(self.positions) != len(data.places):
            return
        cleaned = self._document.result("auto")
        use_cleaned = cleaned is not None and self._document.recipe.corruption == AS_IT_IS
        frames = cleaned.frames if cleaned and use_cleaned else data.stack.frames
        if not self.held and (wanted := (frame, self._direction, id(frames))) != self._asked:
            self._asked, job = wanted, partial(_surroundings, data, frames, frame, self._direction)
            self.queue.submit("Looking around the frame", job, self._show)
        self.draw(self._theme)

    def _show(self, around: Surroundings) -> None:
        previous, self.surroundings = self.surroundings, around
        if previous is None or previous.frame != around.frame:
            self.slider.place(0.5)
        for index, button in enumerate(self.neighbours):
            button.setVisible(index < len(around.neighbours))
            if index < len(around.neighbours):
                frame = int(around.neighbours[index])
                size = _SMALL.width(), _SMALL.height()
                pixels = around.gain * around.frames[frame]
                button.setIcon(thumbnail(pixels, *size, self.devicePixelRatioF()))
                explain(button, f"Frame {frame + 1:,}. Click to show it.")
        self._refresh()

    def _refresh(self) -> None:
        if (around := self.surroundings) is not None:
            step = self.slider.value() - WALK_STEPS
            self.heading.setText(f"FRAME {around.frame + 1:,}{f', {step:+} STEPS' if step else ''}")
            pixels, size = (
                around.gain * around.walk.frames[self.slider.value()],
                (_LARGE.width(), _LARGE.height()),
            )
            self.picture.setPixmap(thumbnail(pixels, *size, self.devicePixelRatioF()))
            self.picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.draw(self._theme)

    def _turn(self, direction: str) -> None:
        self._direction = int(direction)
        self._follow_frame()

    def _pick(self, where: QPointF) -> None:
        if (frame := self._view.finder_at(where)(self.positions)) is not None:
            self._looking.go_to(frame)

    def _go_to_neighbour(self, index: int, *_: object) -> None:
        if self.surroundings is not None:
            self._looking.go_to(int(self.surroundings.neighbours[index]))


def _surroundings(
    data: ImageData, frames: Singles, frame: int, direction: int, work: Work
) -> Surroundings:
    count = int(np.clip(len(frames) // 20, _THUMBNAILS, _LIT))
    neighbours = nearest_frames(frames, [frame], count + 1)[0, 1:]
    return Surroundings(
        frame,
        frames,
        neighbours,
        walk(frames, data.places, frame, direction, work),
        data.stack.gain,
    )
