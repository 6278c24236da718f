"""A frame while the camera turns: a million points, against 50,000."""

import statistics
from functools import partial

from manifit.samples import SHAPES
from manifit_gui.model.document.layers import Recipe, Sample
from manifit_gui.shell.window import MainWindow
from timing import seconds
from window import draw_frame, fresh_window, wait_for


def turn(window: MainWindow) -> None:
    view = window.workspaces.fit.view
    view.hurry()
    view.look_from(view.pose.orbited(0.03, 0))
    draw_frame(window)


def frame_seconds(window: MainWindow, count: int) -> float:
    window.workspaces.fit.document.open(
        Recipe(Sample(SHAPES["torus"], {"count": count, "sigma": 0.002}))
    )
    wait_for(window)
    return statistics.median(seconds(partial(turn, window)) for _ in range(60))


if __name__ == "__main__":
    with fresh_window() as fresh:
        small, large = (frame_seconds(fresh, count) for count in (50_000, 1_000_000))
    print(f"{1000 * large:.0f} ms against {1000 * small:.0f} ms: {large / small:.2f} times")
