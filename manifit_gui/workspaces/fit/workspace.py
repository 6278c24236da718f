"""The Fit workspace, put together."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from manifit.errors import InputError
from manifit.methods.parameters import DROP_OUTLIERS
from manifit.samples import SHAPES, Shape
from manifit_gui.model.advice import Adviser
from manifit_gui.model.data import Outcome, with_columns
from manifit_gui.model.display import Display
from manifit_gui.model.document import Document, Recipe, Sample, fit_recipe
from manifit_gui.model.drawing import Drawing
from manifit_gui.model.meshing import Meshing
from manifit_gui.model.project import PointsState, State
from manifit_gui.model.scripts import fit_command, fit_python
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.fit_scene import FitScene, home_pose
from manifit_gui.scene.overlay import Overlay
from manifit_gui.theme import Role, Theme
from manifit_gui.widgets.basics import side_panel
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.columns_dialog import RESCUE, ask_columns, rescue
from manifit_gui.workspaces.fit.compare_bar import CompareBar
from manifit_gui.workspaces.fit.data_panel import DataPanel
from manifit_gui.workspaces.fit.layers_panel import LayersPanel
from manifit_gui.workspaces.fit.method_panel import MethodPanel
from manifit_gui.workspaces.fit.picking import Picking
from manifit_gui.workspaces.fit.result_panel import ResultPanel

_FIRST_SAMPLE = "torus"
_INVITATION = "Drop a scan, a mesh or a table here to fit your own points"


class FitWorkspace(Workspace):
    hint = "Drag to turn, Shift-drag to move, scroll to zoom. Click any point for its story."

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.document: Document[Outcome] = Document(fit_recipe, self)
        document, self.display = self.document, Display(self.document)
        self.picking, self.meshing = Picking(self.display, self.view), Meshing(self.display)
        self.adviser = Adviser(document)
        self.lanes = [
            document.opening,
            document.fitting,
            self.display.lane,
            self.display.glimpsing,
            self.meshing.lane,
            self.picking.lane,
            self.adviser.lane,
        ]
        self.data_panel, self.method_panel = (
            DataPanel(document),
            MethodPanel(self.display, self.adviser),
        )
        self.result_panel, self.layers_panel = (
            ResultPanel(document),
            LayersPanel(self.display, self.meshing),
        )
        self.lanes.append(self.result_panel.roughness.source.lane)
        self.compare_bar = CompareBar(self.display)
        self.arrange(
            side_panel(self.data_panel, self.method_panel),
            self.compare_bar,
            side_panel(self.picking.card, self.result_panel, self.layers_panel),
        )
        self._scene = FitScene(self.view)
        self._shown: Drawing | None = None
        self._inviting, self._glimpsed = True, False
        self._saved_pose: Pose | None = None
        self._home: Pose | None = None

        self.display.look_changed.connect(self._follow_look)
        self.display.drawing_changed.connect(self._follow_drawing)
        self.display.glimpse_changed.connect(self._follow_glimpse)
        self.picking.changed.connect(self._follow_story)
        self.meshing.changed.connect(self._draw)
        self.meshing.changed.connect(self._show_messages)
        self.adviser.changed.connect(self._show_messages)
        self.data_panel.columns.clicked.connect(self._choose_own_columns)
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

    def remedies(self, problem: InputError | None) -> dict[str, Callable[[], object]]:
        return rescue(self, self.document, problem, "auto")

    def choose_columns(self) -> None:
        """Of the file that was just refused, or else of the open one."""
        if self.error.isVisible() and self.error.buttons:
            self.error.buttons[RESCUE].click()
        else:
            self._choose_own_columns()

    def _choose_own_columns(self) -> None:
        if (data := self.document.data) is not None and data.shape is None:
            ask_columns(self, self.document, data, self.document.recipe.method)

    def drop_outliers(self, dropped: bool = True) -> None:
        self.document.set_parameter(DROP_OUTLIERS.name, dropped or None)

    def state(self) -> PointsState | None:
        document = self.document
        if document.recipe.source is None:
            return None
        outcome = document.outcome if document.up_to_date and document.drawn_data else None
        view = {"camera": (self._saved_pose or self.view.pose).values()}
        return PointsState(document.recipe, document.drawn_data, outcome, view)

    def restore(self, state: State | None) -> None:
        state = state if isinstance(state, PointsState) else PointsState(Recipe(), None)
        self._saved_pose = Pose.from_values(state.view["camera"]) if state.view else None
        self.document.restore(state.recipe, state.data, state.outcome)

    def script(self, python: bool) -> Callable[[], str] | None:
        data = self.document.drawn_data
        write = fit_python if python else fit_command
        return partial(write, data, self.document.recipe) if data else None

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.result_panel.set_theme(theme)
        self.layers_panel.set_theme(theme)
        QTimer.singleShot(0, self, self._draw)  # restyling has taken long enough for one turn

    def reset_camera(self) -> None:
        if (shown := self._shown) is not None:
            sensor = shown.outcome.fit.viewpoint if shown.outcome else shown.data.dataset.viewpoint
            self._home = home_pose(shown.viewpoint, shown.data, sensor)
            self.view.look_from(self._home)

    def picture(self, size: QSize, theme: Theme, transparent: bool, annotated: bool) -> QImage:
        if self._shown is not None:
            self._scene.show(
                self._shown,
                replace(self.display.look, ball=None),
                theme,
                self.picking.cast(theme),
                self.meshing.drawing,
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
        self._make_room()
        self._draw()

    def _make_room(self) -> None:
        meshed = Role.MESH in self.display.look.layers
        self.result_panel.set_brief(meshed or self.picking.story is not None)

    def _follow_glimpse(self) -> None:
        self._glimpsed = self.display.glimpse is not None
        self._follow_look()

    def _follow_look(self) -> None:
        self.view.hurry()
        self._make_room()
        self._draw()

    def _follow_drawing(self) -> None:
        previous, drawing = self._shown, self.display.drawing
        self._shown = drawing
        if drawing is None:
            self._draw()
            return
        self._inviting &= drawing.data.path is None
        same = previous is not None and (previous.data.shape or previous.data) is (
            drawing.data.shape or drawing.data
        )
        first_fit = drawing.outcome is not None and not (same and previous and previous.outcome)
        if self._saved_pose is not None:
            self.view.look_from(self._saved_pose)
            self._saved_pose, self._glimpsed = None, True
        elif not same or (first_fit and self.view.pose is self._home):  # it may find the sensor
            self.reset_camera()
        if first_fit:
            self.compare_bar.reveal(at_once=self._glimpsed)
        self._glimpsed = False
        self._draw()

    def _draw(self) -> None:
        if self._shown is None:
            self._scene.clear()
            self.view.present(self.theme, Overlay(caption=_INVITATION))
            return
        self._scene.show(
            self._shown,
            self.display.look,
            self.theme,
            self.picking.cast(self.theme),
            self.meshing.drawing,
        )
        if self.display.glimpse is not None:
            self._scene.show_glimpse(
                self._shown, self.display.glimpse, self.display.look, self.theme
            )
        if self._inviting and not self.view.overlay.caption:
            self.view.overlay = replace(self.view.overlay, caption=_INVITATION)

    def _show_messages(self) -> None:
        problem, data, outcome = self.document.problem, self.document.data, self.document.outcome
        beside_a_slider = problem is not None and problem.parameter not in (None, "columns")
        self.report(None if beside_a_slider else problem)
        warnings = [] if data is None else list(data.dataset.warnings)
        remedies: dict[str, Callable[[], object]] = {}
        if data is not None and data.units_warning:
            warnings.append(data.units_warning)
            standardise = partial(with_columns, data, list(data.original.coordinate_names), True)
            remedies["Standardise"] = partial(self.document.rework, standardise)
        warnings += outcome.written.warnings if outcome else ()
        if outcome is not None and outcome.written.outliers.any():
            remedies[DROP_OUTLIERS.title] = self.drop_outliers
        warnings += self.meshing.drawing.mesh.warnings if self.meshing.drawing else ()
        self.warning.say(warnings + self.adviser.warnings, remedies)
