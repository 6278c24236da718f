"""The longest that the event loop stands still in each task, with a million points."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer

import manifit
from manifit import samples
from manifit_gui.model.jobs.garbage import Collector
from manifit_gui.model.project.file import ProjectFile
from manifit_gui.shell.window import MainWindow
from manifit_gui.theme import DARK, LIGHT, Role
from manifit_gui.workspaces.learn.scene_panel import FROM_FIT
from timing import table
from window import fresh_window, pause, wait_for

Task = tuple[str, Callable[[], object]]
_DRAWING = (QEvent.Type.UpdateRequest, QEvent.Type.Paint)


class Pulse(QObject):
    """Notes the gaps between the ticks of a fast timer, less the time that went into drawing."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.longest, self._drawing, self._last = 0.0, 0.0, time.perf_counter()
        timer = QTimer(self, interval=2, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(self.tick)
        timer.start()
        self._inside_drawing = False
        views = [
            each.view.renderer.widget
            for each in window.workspaces.by_name.values()
            if each.has_view
        ]
        for widget in (window, *views):  # a 3-D view also draws by itself, when it is resized
            widget.installEventFilter(self)

    def tick(self) -> None:
        now = time.perf_counter()
        self.longest = max(self.longest, now - self._last - self._drawing)
        self._last, self._drawing = now, 0.0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if self._inside_drawing or event.type() not in _DRAWING:
            return False
        started, self._inside_drawing = time.perf_counter(), True
        watched.event(event)
        self._inside_drawing = False
        self._drawing += time.perf_counter() - started
        return True


def write_inputs(folder: Path) -> None:
    points = samples.draw(samples.SHAPES["torus"], 1_000_000, 0.002)
    colours = dict(zip(("red", "green", "blue"), (127 + 80 * points.T).astype("u1"), strict=True))
    for name in ("scan.ply", "scan.csv", "scan.laz"):
        manifit.write(folder / name, manifit.Dataset(points, colours))
    frames = np.random.default_rng(0).random((1000, 70, 50), np.float32)
    np.save(folder / "frames.npy", frames)


def in_turn(*steps: Callable[[], object]) -> Callable[[], None]:
    def run() -> None:
        for step in steps:
            step()
            pause(400)

    return run


def tasks(window: MainWindow, folder: Path) -> Iterator[Task]:
    fit, learn = window.workspaces.fit, window.workspaces.learn
    document, change = fit.document, fit.display.change

    def click() -> None:
        view = window.workspace.view
        view.clicked.emit(QPointF(0.5 * view.width(), 0.7 * view.height()))

    def export(name: str) -> None:
        assert document.outcome is not None
        window.files.exporter.export_points(document.outcome, folder / name, ["normals"])

    def each(run: Callable[[str], object], *names: str) -> None:
        for name in names:
            run(name)
            wait_for(window)

    def open_file(name: str) -> None:
        window.opening.files([folder / name], ask=False, add=False)

    def scrub() -> None:
        for moment in range(0, 72, 3):
            learn.player.seek(moment)
            pause(30)

    def save() -> None:
        window.projects.file = ProjectFile(folder / "work.manifit", None, {})
        window.projects.save()

    yield "open and fit PLY, CSV, LAZ", partial(each, open_file, "scan.laz", "scan.csv", "scan.ply")
    yield "before and after", in_turn(fit.compare_bar.flip)
    colourings = "file colours", "uncertainty", "field red"
    yield "colour by", partial(each, lambda key: change(colouring=key), *colourings)
    yield "half-way, in colour", partial(change, blend=0.5)
    yield (
        "show everything",
        partial(change, shown=frozenset(Role) - {Role.MESH, Role.SELECTED, Role.MEASURED}),
    )
    yield "change the theme", in_turn(*(partial(window.set_theme, t) for t in (LIGHT, DARK)))
    yield "pick a point", click
    yield "mesh", partial(change, shown=frozenset({Role.MESH}))
    yield "export points", partial(each, export, "out.ply", "out.csv", "out.laz", "out.vtp")
    yield "save the project", save
    yield "open the project", partial(open_file, "work.manifit")
    yield "points again", partial(change, shown=frozenset({Role.FITTED}))
    yield "the paper's method", partial(document.amend, method="paper")
    yield "cancel a fit", in_turn(partial(document.set_parameter, "degree", 3), window.escape)
    yield "undo", document.undo
    yield (
        "open the lesson",
        in_turn(
            partial(window.workspaces.bring_forward, "learn"), partial(learn.open_scene, FROM_FIT)
        ),
    )
    yield "scrub the lesson", scrub
    yield "pick in the lesson", click
    yield "denoise 1,000 frames", partial(open_file, "frames.npy")
    yield "run the ablation", partial(window.show_workspace, "experiments")


def report() -> str:
    with tempfile.TemporaryDirectory() as name, fresh_window() as window:
        write_inputs(Path(name))
        Collector(window)
        pause(500)  # for the window's first frame
        pulse, rows = Pulse(window), []
        for title, run in tasks(window, Path(name)):
            pulse.tick()
            pulse.longest = 0
            run()
            wait_for(window)
            pause(400)
            if (problem := window.workspace.document.problem) is not None:
                raise problem
            rows.append([title, f"{1000 * pulse.longest:.0f} ms"])
    return table(["task", "longest stall"], rows)
