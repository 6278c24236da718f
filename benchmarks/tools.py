"""The tools on a million points, against one full redraw of them."""

import statistics
from collections.abc import Callable
from functools import partial
from itertools import cycle

import numpy as np
from PySide6.QtCore import QPointF

from manifit.samples import SHAPES
from manifit_gui.model.document.layers import Recipe, Sample
from manifit_gui.shell.window import MainWindow
from stalls import Pulse
from timing import seconds, table
from window import draw_frame, fresh_window, pause


def tasks(window: MainWindow) -> dict[str, Callable[[], object]]:
    fit = window.workspaces.fit
    tools, middle = fit.tool_box.tools, QPointF(fit.view.rect().center())
    radii, colourings = cycle((150, 190)), cycle(("moved", "uncertainty"))

    def lasso() -> None:
        radius, angles = next(radii), np.linspace(0, 2 * np.pi, 300)
        tools["Select"].drag([middle + QPointF(np.cos(a), np.sin(a)) * radius for a in angles])

    def section() -> None:
        reach = QPointF(300, next(radii) - 150)
        tools["Section"].drag([middle - reach, middle + reach])

    return {
        "a change of colouring": lambda: fit.display.change(colouring=next(colourings)),
        "a section": section,
        "a lasso": lasso,
    }


def until_shown(window: MainWindow, task: Callable[[], object]) -> None:
    task()
    while window.status.busy:
        pause(2)
    window.workspace.settle()
    draw_frame(window)


def report() -> str:
    with fresh_window() as window:
        sample = Sample(SHAPES["torus"], {"count": 1_000_000, "sigma": 0.002})
        until_shown(window, partial(window.workspaces.fit.document.open, Recipe(sample)))
        view = window.workspace.view
        redraw = statistics.median(
            seconds(partial(until_shown, window, lambda: view.look_from(view.pose)))
            for _ in range(5)
        )
        rows, pulse = [], Pulse(window)
        for name, task in tasks(window).items():
            pulse.tick()
            pulse.longest = 0.0
            time = statistics.median(seconds(partial(until_shown, window, task)) for _ in range(5))
            stall = pulse.longest
            rows.append([name, f"{time:.2f} s", f"{time / redraw:.1f}", f"{1000 * stall:.0f} ms"])
    return table(["until it is on screen", "time", "in redraws", "longest stall"], rows)
