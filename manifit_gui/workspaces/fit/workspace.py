"""The Fit workspace, put together."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from manifit.samples import SHAPES, Shape
from manifit_gui.model.data import Outcome
from manifit_gui.model.display import Display
from manifit_gui.model.document import Document, Recipe, Sample, fit_recipe
from manifit_gui.model.drawing import Drawing
from manifit_gui.scene.fit_scene import FitScene, home_pose
from manifit_gui.theme import Theme
from manifit_gui.widgets.basics import side_panel
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.compare_bar import CompareBar
from manifit_gui.workspaces.fit.data_panel import DataPanel
from manifit_gui.workspaces.fit.layers_panel import LayersPanel
from manifit_gui.workspaces.fit.method_panel import MethodPanel
from manifit_gui.workspaces.fit.picking import Picking
from manifit_gui.workspaces.fit.result_panel import ResultPanel

_FIRST_SAMPLE = "torus"
_INVITATION = "Drop a PLY, CSV, XYZ or NPY file here to fit your own points"


class FitWorkspace(Workspace):
    hint = "Drag to turn, Shift-drag to move, scroll to zoom. Click any point for its story."

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.document: Document[Outcome] = Document(fit_recipe, self)
        document, self.display = self.document, Display(self.document)
        self.picking = Picking(self.display, self.view)
        self.lanes = [
            document.opening,
            document.fitting,
            self.display.lane,
            self.display.glimpsing,
            self.picking.lane,
        ]
        self.data_panel, self.method_panel = DataPanel(document), MethodPanel(self.display)
        self.result_panel, self.layers_panel = ResultPanel(document), LayersPanel(self.display)
        self.compare_bar = CompareBar(self.display)
        self.arrange(
            side_panel(self.data_panel, self.method_panel),
            self.compare_bar,
            side_panel(self.picking.card, self.result_panel, self.layers_panel),
        )
        self._scene = FitScene(self.view)
        self._shown: Drawing | None = None
        self._inviting, self._glimpsed = True, False

        self.display.look_changed.connect(self._follow_look)
        self.display.drawing_changed.connect(self._follow_drawing)
        self.display.glimpse_changed.connect(self._follow_glimpse)
        self.picking.changed.connect(self._follow_story)
        document.problem_changed.connect(self._show_messages)
        document.data_changed.connect(self._show_messages)
        document.outcome_changed.connect(self._show_messages)

    def enter(self) -> None:
        if self.document.recipe.source is None and not self.document.opening.busy:
            self.open_sample(SHAPES[_FIRST_SAMPLE])

    def open_file(self, path: Path) -> None:
        self.document.open_file(path)

    def open_sample(self, shape: Shape) -> None:
        self.document.open(Recipe(Sample(shape), self.document.recipe.method))

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.result_panel.set_theme(theme)
        self.layers_panel.set_theme(theme)
        self._draw()

    def reset_camera(self) -> None:
        if self._shown is not None:
            self.view.look_from(home_pose(self._shown.viewpoint, self._shown.data))

    def picture(self, size: QSize, theme: Theme, transparent: bool, annotated: bool) -> QImage:
        if self._shown is not None:
            self._scene.show(
                self._shown, replace(self.display.look, ball=None), theme, self.picking.cast(theme)
            )
        try:
            return self.view.picture(size, transparent, annotated)
        finally:
            self._draw()

    def settle(self) -> None:
        self.compare_bar.animation.stop()
        self.display.change(blend=1.0)
        super().settle()

    def _follow_story(self) -> None:
        self.result_panel.set_brief(self.picking.story is not None)
        self._draw()

    def _follow_glimpse(self) -> None:
        self._glimpsed = self.display.glimpse is not None
        self._follow_look()

    def _follow_look(self) -> None:
        self.view.hurry()
        self._draw()

    def _follow_drawing(self) -> None:
        previous, drawing = self._shown, self.display.drawing
        if drawing is None:
            return
        self._shown = drawing
        self._inviting &= drawing.data.path is None
        same = previous is not None and (previous.data.shape or previous.data) is (
            drawing.data.shape or drawing.data
        )
        if not same:
            self.reset_camera()
        if drawing.outcome is not None and not (same and previous and previous.outcome):
            self.compare_bar.reveal(at_once=self._glimpsed)
        self._glimpsed = False
        self._draw()

    def _draw(self) -> None:
        if self._shown is None:
            self.view.present(self.theme, replace(self.view.overlay, caption=_INVITATION))
            return
        self._scene.show(self._shown, self.display.look, self.theme, self.picking.cast(self.theme))
        if self.display.glimpse is not None:
            self._scene.show_glimpse(
                self._shown, self.display.glimpse, self.display.look, self.theme
            )
        if self._inviting and not self.view.overlay.caption:
            self.view.overlay = replace(self.view.overlay, caption=_INVITATION)

    def _show_messages(self) -> None:
        problem, data, outcome = self.document.problem, self.document.data, self.document.outcome
        beside_a_slider = problem is not None and problem.parameter is not None
        self.report(None if beside_a_slider else problem)
        warnings = () if data is None else data.dataset.warnings
        self.warning.say([*warnings, *(outcome.fit.warnings if outcome else ())])
