"""The Fit workspace, put together."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QSize, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from manifit.methods import METHODS
from manifit.methods.parameters import DROP_OUTLIERS, VIEWPOINT
from manifit.runtime.errors import InputError
from manifit.samples import SHAPES, Shape
from manifit_gui.model.document.comparing import DISTANCE
from manifit_gui.model.document.data import with_columns
from manifit_gui.model.document.layers import Layer, Layers, Recipe, Sample
from manifit_gui.model.document.marks import Marks
from manifit_gui.model.document.outcome import Outcome, fit_recipe
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.document.view_options import ViewOptions
from manifit_gui.model.export.layer_scripts import layer_command, layer_python
from manifit_gui.model.project.content import State
from manifit_gui.model.project.points import PointsState
from manifit_gui.model.view.advice import Adviser
from manifit_gui.model.view.display import Display
from manifit_gui.model.view.drawing import Drawing
from manifit_gui.model.view.notices import fit_notices, many_outliers
from manifit_gui.model.view.other_layers import in_view, shares_space
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.fit_scene import FitScene
from manifit_gui.scene.overlay import Overlay
from manifit_gui.theme import Role, Theme
from manifit_gui.widgets.banner import Banner
from manifit_gui.widgets.basics import side_panel
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.columns_dialog import RESCUE, ask_columns, rescue
from manifit_gui.workspaces.fit.compare_bar import CompareBar
from manifit_gui.workspaces.fit.data_panel import DataPanel
from manifit_gui.workspaces.fit.layer_list import LayerList
from manifit_gui.workspaces.fit.method_panel import MethodPanel
from manifit_gui.workspaces.fit.result_panel import ResultPanel
from manifit_gui.workspaces.fit.scope_notes import ScopeNotes
from manifit_gui.workspaces.fit.sight import Sight
from manifit_gui.workspaces.fit.tools.box import ToolBox
from manifit_gui.workspaces.fit.view_panel import ViewPanel

_FIRST_SAMPLE = "torus"
_CONTROLS = {VIEWPOINT.name, *(each.name for m in METHODS.values() for each in m.parameters)}
_SIGHT_RANGE = 10
"""A layer this many times smaller or larger than the view is not in sight."""
_INVITATION = "Drop a scan, a mesh or a table here to fit your own points"


class FitWorkspace(Workspace):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.document: PointsDocument[Outcome] = PointsDocument(fit_recipe, self)
        document, display = self.document, Display(self.document)
        self.display, self.adviser = display, Adviser(document)
        self.tool_box, self.compare_bar = ToolBox(display, self.view), CompareBar(display)
        self.sight = Sight(display, self.view, self)
        self.layer_list, self.data_panel = LayerList(document), DataPanel(document)
        self.scope_notes = ScopeNotes(document)
        self.method_panel = MethodPanel(display, self.adviser)
        self.result_panel, self.view_panel = (
            ResultPanel(document),
            ViewPanel(display, self.sight.menu),
        )
        self.added = Banner("warning")
        """Says that a file became a layer, and offers the other choice."""
        tools = self.tool_box.tools.values()
        self.hint = self.tool_box.current.hint
        self.queues = [
            document.opening,
            document.fitting,
            *display.queues,
            *(queue for tool in tools for queue in tool.queues),
            self.adviser.queue,
            self.sight.queue,
            self.result_panel.roughness.source.queue,
        ]
        cards = (tool.card for tool in tools if tool.card is not None)
        self.arrange(
            side_panel(self.layer_list, self.scope_notes, self.data_panel, self.method_panel),
            self.compare_bar,
            side_panel(*cards, self.result_panel, self.view_panel),
        )
        for chart in filter(None, (tool.chart for tool in tools)):
            self._middle.insertWidget(self._middle.indexOf(self.compare_bar), chart)
        self._middle.insertWidget(0, self.added)
        self._middle.insertWidget(0, self.tool_box)
        self._scene = FitScene(self.view)
        self._shown: Drawing | None = None
        self._inviting, self._previewed = True, False
        self._saved_pose: Pose | None = None
        self._drawn_layer = Layer()
        self._fresh: list[Path] = []
        """The files that were last asked for."""

        display.options_changed.connect(self._follow_options)
        display.drawing_changed.connect(self._follow_drawing)
        display.preview_changed.connect(self._follow_preview)
        for signal in (display.mesh_changed, display.others_changed):
            signal.connect(self._draw)
        document.layers_changed.connect(self._follow_layer)
        for signal in (self.tool_box.chosen, *(tool.changed for tool in tools)):
            signal.connect(self._follow_tool)
        for signal in (
            display.mesh_changed,
            self.adviser.changed,
            document.problem_changed,
            document.data_changed,
            document.outcome_changed,
        ):
            signal.connect(self._show_messages)
        self.view.double_clicked.connect(self._set_pivot)
        self.data_panel.columns.clicked.connect(self._choose_own_columns)
        document.file_opened.connect(self._offer_replacing)
        document.recipe_changed.connect(lambda: self.added.say([]))

    def enter(self) -> None:
        if self.document.recipe.source is None and not self.document.opening.busy:
            self.open_sample(SHAPES[_FIRST_SAMPLE])

    def open_files(self, paths: list[Path], add: bool) -> None:
        self._fresh = paths
        self.document.open_files(paths, add=add)

    def escape(self) -> bool:
        box = self.tool_box
        in_a_mode = box.current is not box.usual
        box.choose(box.usual.title)
        return in_a_mode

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
        view = {"camera": (self._saved_pose or self.view.pose).values()} | self.sight.values()
        layers = self.document.state
        return PointsState(layers, dict(self.document.results), view) if layers else None

    def restore(self, state: State | None) -> None:
        state = state if isinstance(state, PointsState) else PointsState()
        self._saved_pose = Pose.from_values(state.view["camera"]) if state.view else None
        self.sight.restore(state.view, self._saved_pose)
        self.document.restore(state.layers, state.results)

    def script(self, python: bool) -> Callable[[], str] | None:
        document, reference = self.document, None
        layer, data = document.layer, document.drawn_data
        if any(each.about.name == DISTANCE for each in layer.marks.attached):
            others = (each for each in document.state if each.number == layer.marks.reference)
            reference = next(map(document.data_of, others), None)
        return (
            partial(layer_python if python else layer_command, layer, data, reference)
            if data
            else None
        )

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.result_panel.set_theme(theme)
        self.view_panel.set_theme(theme)
        self.layer_list.set_theme(theme)
        QTimer.singleShot(0, self, self._draw)  # restyling has taken long enough for one turn

    def reset_camera(self) -> None:
        if (shown := self._shown) is not None:
            self.sight.reset(shown)

    def _set_pivot(self, where: QPointF) -> None:
        self.tool_box.usual.leave()  # the first of the two clicks asked for the point's story
        self.sight.pivot_on(self.tool_box.usual.finder_at(where))

    def picture(self, size: QSize, theme: Theme, transparent: bool, annotated: bool) -> QImage:
        self._compose(theme, replace(self.display.options, ball=None))
        try:
            return self.view.picture(size, transparent, annotated)
        finally:
            self._draw()

    def settle(self) -> None:
        self.compare_bar.animation.stop()
        self.display.change(blend=1.0)
        super().settle()

    def _offer_replacing(self) -> None:
        layers, count = self.document.state, max(len(self._fresh), 1)
        if len(layers) > count:
            new = Layers(layers.items[-count:], count - 1)
            what = (
                f"{count} files were added as layers"
                if count > 1
                else f"{new.active.title} was added as a layer"
            )
            self.added.say([f"{what}."], {"Replace the others": partial(self.document.edit, new)})

    def _follow_layer(self) -> None:
        """A section or a measurement is painted over the points, which need no new frame."""
        layer = self.document.layer
        drawn = replace(layer, recipe=Recipe(), marks=Marks(layer.marks.selection))
        if drawn != self._drawn_layer:
            self._drawn_layer = drawn
            self._draw()
        self.view.repaint_marks()

    def _follow_tool(self) -> None:
        if self.hint != self.tool_box.current.hint:
            self.hint = self.tool_box.current.hint
            self.hint_changed.emit()
        self._make_room()
        self._draw()

    def _make_room(self) -> None:
        box = self.tool_box
        self.result_panel.setVisible(box.current is box.usual or box.current.card is None)
        crowded = not box.usual.card.isHidden()
        sample = self.document.data is not None and self.document.data.shape is not None
        self.result_panel.set_brief(crowded or (sample and Role.MESH in self.display.options.shown))

    def _follow_preview(self) -> None:
        self._previewed = self.display.preview is not None
        self._follow_options()

    def _follow_options(self) -> None:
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
        first_fit = bool(drawing.outcome and (not (same and previous and previous.outcome)))
        several = len(self.document.state) > 1
        if self._saved_pose is not None:
            self.view.look_from(self._saved_pose)
            self._saved_pose, self._previewed = None, True
        elif not same and several and previous and (pose := self._same_sight(previous, drawing)):
            self.view.look_from(pose)
        elif not same or (
            first_fit and self.view.pose is self.sight.home
        ):  # it may find the sensor
            self.reset_camera()
        if first_fit and (same or not several):
            self.compare_bar.reveal(at_once=self._previewed)
        self._previewed = False
        self._draw()

    def _same_sight(self, previous: Drawing, drawing: Drawing) -> Pose | None:
        """The camera that shows the same with another layer active; None if that would miss it."""
        if not shares_space(previous.data, drawing.data) or drawing.data.cloud.ambient > 3:
            return None
        pose = self.view.pose
        focus = in_view(previous.transform.unplace(pose.focus[None]), previous.data, drawing)[0]
        reach = pose.reach * previous.transform.unit / drawing.transform.unit
        in_sight = np.linalg.norm(focus) < 1 + reach and 1 / _SIGHT_RANGE < reach < _SIGHT_RANGE
        return replace(pose, focus=focus.astype(float), reach=reach) if in_sight else None

    def _draw(self) -> None:
        self._compose(self.theme, self.display.options)
        if (
            self._shown is not None
            and (preview := self.display.preview)
            and self.document.layer.visible
        ):
            theme = self.theme.for_layer(self.document.layer.number)
            self._scene.show_preview(self._shown, preview, self.display.options, theme)
        if (self._inviting or self._shown is None) and not self.view.overlay.caption:
            self.view.overlay = replace(self.view.overlay, caption=_INVITATION)

    def _compose(self, theme: Theme, options: ViewOptions) -> None:
        layer, graphics = self.document.layer, self.tool_box.current.graphics(theme)
        if self._shown is None or not layer.visible:
            self._scene.clear()
            self.view.present(theme, Overlay())
        else:
            roles = (Role.FITTED,) if layer.fitted else (Role.INPUT, Role.MESH)
            tinted = theme.for_layer(layer.number, roles)
            selection, data, selected = layer.marks.selection, self._shown.data, None
            if selection is not None and data is self.document.drawn_data:
                selected = data.cloud.usable.take(selection.mask)
            self._scene.show(self._shown, options, tinted, graphics, self.display.mesh, selected)
        self._scene.show_others(
            self.display.others, layer.title, theme, 0.0 if graphics is None else 0.6
        )
        self.view.overlay = replace(self.view.overlay, unit=self.sight.unit)

    def _show_messages(self) -> None:
        problem, data, outcome = self.document.problem, self.document.data, self.document.outcome
        beside_a_slider = problem is not None and problem.parameter in _CONTROLS
        self.report(None if beside_a_slider else problem)
        warnings = [] if data is None else list(data.dataset.warnings)
        remedies: dict[str, Callable[[], object]] = {}
        if data is not None and data.units_warning:
            warnings.append(data.units_warning)
            standardise = partial(with_columns, data, list(data.original.coordinate_names), True)
            remedies["Standardise"] = partial(self.document.rework, standardise)
        warnings += fit_notices(outcome) if outcome else ()
        if outcome is not None and many_outliers(outcome.written):
            remedies[DROP_OUTLIERS.title] = self.drop_outliers
        warnings += self.display.mesh.mesh.warnings if self.display.mesh else ()
        self.warning.say(warnings + self.adviser.warnings, remedies)
