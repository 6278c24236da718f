"""What the lesson's animation costs, against a still frame. Needs a display, such as xvfb-run's.

A frame lasts until it is on the screen. The still one draws the view again, unchanged; the animated
one first moves to the next moment, and also draws the caption, the plots and the timeline.
"""

import gc
import statistics
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from manifit.samples import SHAPES
from manifit_gui.lesson.lesson import BOUNDS, DURATION
from manifit_gui.model.document.layers import Recipe, Sample
from manifit_gui.shell.window import MainWindow
from timing import seconds, table
from window import draw_frame, fresh_window, wait_for


def still(window: MainWindow) -> None:
    window.workspaces.learn.settle()  # all points are drawn, never a draft
    draw_frame(window)


def moved(window: MainWindow, time: float) -> None:
    window.workspaces.learn.player.seek(time)
    still(window)


def frame_costs(window: MainWindow, times: list[float]) -> tuple[list[float], list[float]]:
    """For each time in turn: the ratio of moving there to staying there, and the first in ms."""
    pairs = [
        (seconds(partial(moved, window, time)), seconds(partial(still, window))) for time in times
    ]
    return [first / second for first, second in pairs], [1000 * first for first, _ in pairs]


def resident_megabytes() -> float:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def main(window: MainWindow) -> None:
    rows = []
    for name in ("flat-curve", "swiss-roll", "torus"):
        window.show_workspace("learn", SHAPES[name])
        wait_for(window)
        chapters = [frame_costs(window, list(np.arange(*span, 0.1))) for span in pairwise(BOUNDS)]
        milliseconds = statistics.median(each for _, times in chapters for each in times)
        rows.append(
            [name, *(f"{statistics.median(r):.2f}" for r, _ in chapters), f"{milliseconds:.0f} ms"]
        )
    print(table(["scene", "chapter 1", "2", "3", "4", "a frame"], rows))

    usage = []
    for _ in range(10):
        for time in np.arange(0, DURATION, 0.5):
            moved(window, float(time))
        usage.append(
            (
                resident_megabytes(),
                window.workspaces.learn.view.renderer.widget.renderer.GetActors().GetNumberOfItems(),
            )
        )
    print("\nMB and actors after the first and the tenth play:", usage[0], usage[-1])

    window.workspaces.learn.document.open(
        Recipe(Sample(SHAPES["torus"], {"count": 100_000}), "paper")
    )
    wait_for(window)
    ratios, _ = frame_costs(window, list(np.random.default_rng(0).uniform(0, DURATION, 150)))
    print("Seeking in 100,000 points, in frames:", end=" ")
    print(f"median {np.median(ratios):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    with fresh_window() as fresh:
        main(fresh)
