"""The four workspaces, and which of them is in front. Commands need no more of the window."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from manifit.runtime.errors import InputError
from manifit_gui.model.document.data import Data
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.experiments.workspace import ExperimentsWorkspace
from manifit_gui.workspaces.fit.workspace import FitWorkspace
from manifit_gui.workspaces.images.workspace import ImagesWorkspace
from manifit_gui.workspaces.learn.workspace import LearnWorkspace


class Workspaces(QStackedWidget):
    coming_forward = Signal()
    """`current` is about to be shown."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.fit = FitWorkspace(self)
        self.learn = LearnWorkspace(self.fit.document, self)
        self.images = ImagesWorkspace(self)
        self.experiments = ExperimentsWorkspace(self.fit.document, self.images.document, self)
        self.by_name: dict[str, Workspace] = {
            "fit": self.fit,
            "learn": self.learn,
            "images": self.images,
            "experiments": self.experiments,
        }
        self.name = "fit"
        for workspace in self.by_name.values():
            self.addWidget(workspace)
        self.experiments.opened_in_fit.connect(lambda: self.enter("fit"))
        self.fit.result_panel.spectrum.clicked.connect(self.show_spectrum)

    @property
    def current(self) -> Workspace:
        return self.by_name[self.name]

    def bring_forward(self, name: str) -> None:
        if name != self.name:
            self.current.leave()
        self.name = name
        self.coming_forward.emit()
        self.setCurrentWidget(self.current)
        self.current.centre.setFocus()

    def enter(self, name: str) -> None:
        """Bring it forward, with its first sample if it has nothing open."""
        self.bring_forward(name)
        self.current.enter()

    def show_spectrum(self) -> None:
        self.experiments.run_spectrum()
        self.enter("experiments")

    def report(self, problem: InputError) -> None:
        self.current.report(problem)

    def inputs(self) -> list[Path]:
        """The files that the open data was read from."""
        layers = (*self.fit.document.state, *self.learn.document.state)
        sources, images = (each.recipe.source for each in layers), self.images.document.data
        paths = [each.path for each in sources if isinstance(each, Data) and each.path]
        return [*paths, *(images.stamps if images else ())]
