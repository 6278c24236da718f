"""A seeded user who does anything, at any moment, to the real window."""

import collections
import contextlib
import random
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from PySide6 import QtWidgets as w
from PySide6.QtCore import QEvent, QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest

import manifit
from manifit import samples
from manifit.runtime.work import Work
from manifit.samples.faces import astronaut
from manifit_gui.model.document.image_data import FREY, IMAGE_SAMPLES
from manifit_gui.model.document.image_recipe import NOISY, noisy_answer
from manifit_gui.model.document.outcome import engine_settings
from manifit_gui.shell.window import MainWindow
from manifit_gui.theme import Role
from manifit_gui.widgets.dialogs import OptionsDialog
from manifit_gui.widgets.roughness_plot import RoughnessPlot

Widget = TypeVar("Widget", bound=w.QWidget)
_LEFT, _PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_KEYS = (
    *"BSRXZ1234LCMKT",
    "Delete",
    "Space",
    "Left",
    "Right",
    "Up",
    "Down",
    "Home",
    "End",
    "Plus",
    "Tab",
    "F5",
)
_TEXTS = ("1", "2", "3", "12", "0.05", "1e-9", "500", "-1", "auto", "", "x", "0,-1,9", "z > 0")
_OFF_LIMITS = ("Quit", IMAGE_SAMPLES[FREY])  # `close` quits; the faces are a download
_HANG_SECONDS = 60


class RandomUser:
    def __init__(self, seed: int, folder: Path, patience: float, closing: float = 1.0) -> None:
        """Before each check, jobs get `patience` seconds to finish. `closing` is a weight."""
        self._random, self._folder, self._patience = random.Random(seed), folder, patience
        self.done: collections.Counter[str] = collections.Counter()
        self._files = _write_inputs(folder)
        self._weights: dict[Callable[[], object], float] = {
            self.open: 6,
            self.drag_slider: 20,
            self.enter_number: 4,
            self.click: 16,
            self.choose: 7,
            self.point: 9,
            self.use_tool: 12,
            self.press: 9,
            self.use_menu: 9,
            self.switch: 7,
            self.export: 5,
            self.undo: 6,
            self.cancel: 4,
            self.resize: 1,
            self.check: 4,
            self.close: closing,
        }
        self._answering = QTimer(interval=40)
        self._answering.timeout.connect(self._answer)
        self._answering.start()
        self._start()

    def act(self) -> None:
        (action,) = self._random.choices(list(self._weights), list(self._weights.values()))
        self.done[action.__name__] += 1
        self.done["during a job"] += self.window.status.busy
        action()
        _pause(self._random.choice((0, 0, 0.01, 0.03, 0.15)))
        self._until(lambda: w.QApplication.activeModalWidget() is None)
        assert self.window.fault_dialog is None, self.window.fault_dialog.details.toPlainText()
        if not self.window.isVisible():
            self._dispose()
            self._start()

    def clear_up(self) -> None:
        for workspace in self.window.workspaces.by_name.values():
            workspace.restore(None)
        self.check()

    def leave(self) -> None:
        self._answering.stop()
        self.window.projects.forget_changes()
        self.window.shut_down()
        self._dispose()

    def open(self) -> None:
        projects = sorted(self._folder.glob("*.manifit"))
        path, add = self._random.choice([*self._files, *projects]), self._random.random() < 0.5
        self.window.opening.files([path], add=add)

    def drag_slider(self) -> None:
        plot = self._random.random() < 0.15 and self._any(RoughnessPlot)
        if slider := plot or self._any(w.QSlider):
            self._drag(slider)

    def enter_number(self) -> None:
        if box := self._any(w.QLineEdit):
            box.selectAll()
            QTest.keyClicks(box, self._random.choice(_TEXTS))
            QTest.keyClick(box, Qt.Key.Key_Return)

    def click(self) -> None:
        button = self._any(w.QAbstractButton)
        if isinstance(button, w.QPushButton | w.QToolButton) and (menu := button.menu()):
            entries = [each for each in menu.actions() if each.text() not in _OFF_LIMITS]
            if (entry := self._random.choice(entries)).isVisible():
                entry.trigger()
        elif button:
            QTest.mouseClick(button, _LEFT, _PLAIN, QPoint(7, button.height() // 2))

    def choose(self) -> None:
        if (entries := self._any(w.QListWidget)) and self._random.random() < 0.7:
            QTest.mouseClick(entries.viewport(), _LEFT, _PLAIN, self._somewhere(entries))
        elif (choice := self._any(w.QComboBox)) and choice.count():
            choice.setCurrentIndex(self._random.randrange(choice.count()))

    def point(self) -> None:
        """Pick a point or a cell, or turn the view."""
        window = self.window
        targets: list[w.QWidget] = [window.workspaces.images.board] * (
            window.workspace is window.workspaces.images
        )
        targets += [window.workspace.view] if window.workspace.has_view else [window.workspace]
        if self._random.random() < 0.6:
            target = self._random.choice(targets)
            QTest.mouseClick(target, _LEFT, _PLAIN, self._somewhere(target))
        else:
            self._drag(self._random.choice(targets))

    def use_tool(self) -> None:
        """Take one up, work in the view with it, and press something on its card."""
        fit = self.window.workspaces.fit
        if self.window.workspace is not fit:
            return
        rows = fit.layer_list.rows.viewport()
        if rows.isVisible() and self._random.random() < 0.3:
            QTest.mouseClick(rows, _LEFT, _PLAIN, self._somewhere(rows))
        fit.tool_box.choose(self._random.choice(list(fit.tool_box.tools)))
        for _ in range(3):
            self._drag(fit.view)
            _pause(0.05)
            buttons = (
                card.findChildren(w.QPushButton) if (card := fit.tool_box.current.card) else []
            )
            if usable := [each for each in buttons if each.isVisible() and each.isEnabled()]:
                self._random.choice(usable).click()

    def press(self) -> None:
        key = Qt.Key[f"Key_{self._random.choice(_KEYS)}"]
        target = w.QApplication.focusWidget()
        if target is None or isinstance(target, w.QAbstractButton):  # Space might open a menu
            target = self.window.workspace.centre
        QTest.keyClick(target, key)

    def use_menu(self) -> None:
        names = [name for name in self.window.menus.actions if name not in _OFF_LIMITS]
        self._trigger(self._random.choice(names))

    def switch(self) -> None:
        self._trigger(self._random.choice(["Fit", "Fit", "Learn", "Images", "Experiments"]))

    def export(self) -> None:
        offered = self.window.menus.exports.actions()
        usable = [each for each in offered if each.isEnabled() and each.isVisible()]
        self._random.choice([*usable, self.window.menus.actions["Save project"]]).trigger()

    def undo(self) -> None:
        self._trigger(self._random.choice(["Undo", "Undo", "Redo"]))

    def cancel(self) -> None:
        self._trigger("Cancel")

    def resize(self) -> None:
        self.window.resize(self._random.randint(1100, 1400), self._random.randint(640, 800))

    def close(self) -> None:
        self.window.close()

    def check(self) -> None:
        """Let everything come to rest, and hold what is shown against what was asked for."""
        window, deadline = self.window, time.monotonic() + self._patience
        self._until(lambda: not window.status.busy or time.monotonic() > deadline)

        def at_rest() -> bool:
            window.status.cancel_all()
            return not window.status.busy and not _our_threads()

        self._until(at_rest)
        if window.isVisible():
            self._check_fit()
            self._check_others()
        assert not list(self._folder.rglob("*.part")), "a file was left half written"

    def _check_fit(self) -> None:
        fit, document = self.window.workspaces.fit, self.window.workspaces.fit.document
        drawing, outcome, recipe = fit.display.drawing, document.outcome, document.recipe
        if outcome is None:
            return
        assert drawing is not None
        assert drawing.outcome is outcome, "the view shows another fit than the panel"
        if Role.MESH in fit.display.options.shown:
            assert fit.display.mesh or fit.display.mesh_problem, "the mesh is missing"
        if fit.tool_box.usual.story is not None:
            assert fit.tool_box.usual.story.lesson_data.data is outcome.data, (
                "a story of other data"
            )
        if not document.up_to_date:
            assert not fit.result_panel.refit.isHidden(), "an old result passes for the new one"
        elif (
            outcome.fit.seconds < 1
            and len(outcome.data.dataset.points) <= 3000
            and not recipe.where
        ):
            settings = engine_settings(outcome.data, recipe.method_settings())
            again = manifit.fit(outcome.data.dataset.points, recipe.method, **settings)
            assert np.array_equal(again.points, outcome.written.points, equal_nan=True), recipe
            self.done["fits repeated"] += 1

    def _check_others(self) -> None:
        learn, images = self.window.workspaces.learn, self.window.workspaces.images.document
        if (lesson := learn.director.lesson) and learn.document.up_to_date:
            assert lesson is learn.document.outcome
            asked = learn.document.recipe.settings
            followed = {name: lesson.settings.get(name, asked[name]) for name in asked}
            assert followed == asked, f"the lesson follows {followed}, not {asked}"
        elif lesson:
            assert learn.warning.buttons, "an old lesson passes for the new one"
        if (noisy := images.result(NOISY)) is not None:
            again = noisy_answer(images.recipe, Work()).result
            assert np.array_equal(getattr(again, "frames", ()), noisy.frames), "old noise"

    def _start(self) -> None:
        self.window = MainWindow()
        self.window.show()
        self.window.activateWindow()
        self.window.opening.files(self._files[:1])

    def _dispose(self) -> None:
        assert not _our_threads(), "a thread outlived its window"
        self.window.deleteLater()
        w.QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _any(self, kind: type[Widget]) -> Widget | None:
        found: list[Widget] = self.window.findChildren(kind)
        usable = [each for each in found if each.isVisible() and each.isEnabled()]
        return self._random.choice(usable) if usable else None

    def _somewhere(self, widget: w.QWidget) -> QPoint:
        across, down = (self._random.betavariate(2, 2) for _ in range(2))
        return QPoint(round(across * widget.width()), round(down * widget.height()))

    def _drag(self, widget: w.QWidget) -> None:
        QTest.mousePress(widget, _LEFT, _PLAIN, where := self._somewhere(widget))
        with contextlib.suppress(RuntimeError):  # new data may take the slider away
            for _ in range(self._random.randrange(4)):
                QTest.mouseMove(widget, where := self._somewhere(widget))
                _pause(0.01)
            QTest.mouseRelease(widget, _LEFT, _PLAIN, where)

    def _trigger(self, name: str) -> None:
        if (action := self.window.menus.actions[name]).isVisible():
            action.trigger()

    def _answer(self) -> None:
        dialog, pick = w.QApplication.activeModalWidget(), self._random.choice
        if isinstance(dialog, w.QMessageBox):
            pick(dialog.buttons()).click()
        elif not isinstance(dialog, w.QDialog):
            return
        elif self._random.random() < 0.15:
            dialog.reject()
        elif isinstance(dialog, w.QFileDialog):
            saving = dialog.acceptMode() == w.QFileDialog.AcceptMode.AcceptSave
            self.done["files named"] += 1
            path = self._folder / f"out{self.done['files named']}" if saving else pick(self._files)
            if name := dialog.findChild(w.QLineEdit, "fileNameEdit"):
                name.setText(str(path))
            QTimer.singleShot(0, dialog, dialog.accept)  # it may ask a question of its own
        else:
            for choice in dialog.findChildren(w.QComboBox):
                choice.setCurrentIndex(pick(range(choice.count() or 1)))
            if isinstance(dialog, OptionsDialog):
                dialog.width_box.setValue(160)
                dialog.height_box.setValue(120)
            confirm = getattr(dialog, "confirm", None)
            dialog.done(confirm is None or confirm.isEnabled())

    def _until(self, reached: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _HANG_SECONDS
        while not reached():
            assert time.monotonic() < deadline, f"it hangs at: {self.window.status.text.text()}"
            _pause(0.02)


def _write_inputs(folder: Path) -> list[Path]:
    sphere = samples.draw(samples.SHAPES["sphere"], 1500)
    manifit.write(folder / "scan.ply", manifit.Dataset(sphere, {"height": sphere[:, 2]}))
    manifit.write(folder / "curve.csv", samples.draw(samples.SHAPES["flat-curve"], 600))
    manifit.write(folder / "table.mat", samples.draw(samples.SHAPES["torus-20d"], 1200))
    np.save(folder / "faces.npy", astronaut(Work(), 60, (28, 20)).frames[..., 0])
    (folder / "broken.ply").write_bytes((folder / "scan.ply").read_bytes()[:2000])
    names = "scan.ply", "curve.csv", "table.mat", "faces.npy", "broken.ply", "missing.las"
    return [folder / name for name in names]


def _our_threads() -> list[threading.Thread]:
    return [each for each in threading.enumerate() if each.name.startswith("manifit")]


def _pause(seconds: float) -> None:
    loop = QEventLoop()  # QTest.qWait would hold the GIL, and starve the workers
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()
