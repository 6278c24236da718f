"""Keeps the drawings of the Fit view in step with the document."""

import contextlib
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from manifit.methods.automatic.levels.snapshot import Snapshot
from manifit.methods.automatic.scans.snapshot import ScanSnapshot
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.layers import Layer
from manifit_gui.model.document.marks import Marks
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.document.view_options import PLAIN, ViewOptions
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.view.colouring import choices
from manifit_gui.model.view.drawing import Drawing, DrawingRequest, PointDrawing, prepare
from manifit_gui.model.view.meshing import MeshDrawing, draw_mesh
from manifit_gui.model.view.other_layers import OtherLayer, beside, shares_space
from manifit_gui.model.view.transform import ViewTransform
from manifit_gui.theme import Role

_SLIDERS = ("point_size", "resolution")
_ForMesh = tuple[Data, Outcome | None, ViewTransform, int | None]
"""The arguments of `draw_mesh`."""


class Display(QObject):
    """Each drawing is made in a queue of its own, and has a signal for its change."""

    options_changed = Signal()
    drawing_changed = Signal()
    preview_changed = Signal()
    mesh_changed = Signal()
    others_changed = Signal()

    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__(document)
        self.document, self.options = document, ViewOptions()
        self.drawing: Drawing | None = None
        """Of the active layer."""
        self.preview: PointDrawing | None = None
        """Where its first fit has got to."""
        self.mesh: MeshDrawing | None = None
        self.mesh_problem: InputError | None = None
        self.others: list[OtherLayer] = []
        self.queue = JobQueue(self, optional=False)
        self.previewing, self.meshing, self.placing = (JobQueue(self) for _ in range(3))
        self._asked: dict[JobQueue, Any] = {}
        """What each queue's last job was for, so that it is not repeated."""
        self._drawings: dict[int, tuple[DrawingRequest, Drawing]] = {}
        """By layer number, with their arguments. Switching layers then needs no new drawing."""

        for queue in (self.queue, self.placing):
            queue.failed.connect(document.report)
        self.meshing.failed.connect(lambda problem: self._show_mesh(None, problem))
        self.meshing.interrupted.connect(lambda: self.change(shown=self.options.as_points().shown))
        document.recipe_changed.connect(self._follow_document)
        document.layers_changed.connect(self._follow_document)
        document.fitting.previewed.connect(self._draw_preview)
        document.fitting.changed.connect(self._drop_stale_preview)

    @property
    def queues(self) -> list[JobQueue]:
        return [self.queue, self.previewing, self.meshing, self.placing]

    def change(self, **changes: Any) -> None:
        """Of the active layer's options."""
        old = self.options
        self._adopt(replace(old, **changes))
        if self.options.lasting() != old.lasting():
            dragged = next((name for name in changes if name in _SLIDERS), None)
            self.document.restyle(self.options.lasting(), dragged)

    def _follow_document(self) -> None:
        for number in set(self._drawings) - {each.number for each in self.document.state}:
            del self._drawings[number]
        options = self.document.layer.options
        self._adopt(replace(options, blend=self.options.blend, ball=self.options.ball))

    def _adopt(self, options: ViewOptions) -> None:
        old, data = self.options, self.document.data
        self.options = options if data is None else _suited(options, data, self.document.layer)
        self._update_drawing()
        self._update_mesh()
        self._update_others()
        if old != self.options:
            self.options_changed.emit()

    def _is_new(self, queue: JobQueue, wanted: object) -> bool:
        known, self._asked[queue] = self._asked.get(queue), wanted
        if wanted is None:
            queue.cancel()
        return bool(wanted != known)

    def _drawn(self, number: int, arguments: DrawingRequest, work: Work) -> Drawing:
        known = self._drawings.get(number)
        if known is None or known[0] != arguments:
            known = self._drawings[number] = arguments, prepare(arguments, work)
        return known[1]

    def _update_drawing(self) -> None:
        layer, outcome = self.document.layer, self.document.outcome
        # A sample that is drawn anew keeps its picture until it is fitted.
        data = self.document.data if outcome is None else outcome.data
        if data is not self.document.drawn_data:  # the layer's marks are of other rows
            layer = replace(layer, marks=Marks())
        wanted = _arguments(layer, data, outcome, self.options) if data else None
        if not self._is_new(self.queue, wanted):
            return
        if wanted is None:
            self._show(None)
        else:
            self.queue.submit("Drawing", partial(self._drawn, layer.number, wanted), self._show)

    def _show(self, drawing: Drawing | None) -> None:
        self.drawing = drawing
        self.preview = drawing.rough if drawing and self.document.fitting.busy else None
        self._update_mesh()
        self._update_others()
        self.drawing_changed.emit()

    def _update_mesh(self) -> None:
        previous = self._asked.get(self.meshing)
        wanted = _mesh_arguments(self.document.layer, self.drawing, self.options)
        if not self._is_new(self.meshing, wanted):
            return
        if wanted is None or previous is None or wanted[2] is not previous[2]:  # another transform
            self._show_mesh(None)
        if wanted is not None:
            self.meshing.submit("Meshing", partial(draw_mesh, *wanted), self._show_mesh)

    def _show_mesh(self, mesh: MeshDrawing | None, problem: InputError | None = None) -> None:
        self.mesh, self.mesh_problem = mesh, problem
        self.mesh_changed.emit()

    def _update_others(self) -> None:
        document, active = self.document, self.drawing
        others = [
            (layer, data, document.outcome_of(layer))
            for layer in document.state
            if layer is not document.layer and layer.visible and active is not None
            if (data := document.data_of(layer)) and shares_space(data, active.data)
        ]
        transform = active and active.transform
        if not self._is_new(self.placing, (transform, others) if others else None):
            return
        if not others or any(each.transform is not transform for each in self.others):
            self._show_others([])
        if others and active is not None:
            self.placing.submit(
                "Drawing",
                lambda work: [self._placed(*each, active, work) for each in others],
                self._show_others,
            )

    def _placed(
        self, layer: Layer, data: Data, outcome: Outcome | None, active: Drawing, work: Work
    ) -> OtherLayer:
        options, mesh = _suited(layer.options, data, layer), None
        own = self._drawn(layer.number, _arguments(layer, data, outcome, options), work)
        if (arguments := _mesh_arguments(layer, own, options)) is not None:
            with contextlib.suppress(InputError):  # said once that layer is active
                mesh = draw_mesh(*arguments, work)
        return beside(layer, own, mesh, active)

    def _show_others(self, others: list[OtherLayer]) -> None:
        self.others = others
        self.others_changed.emit()

    def _draw_preview(self, snapshot: Snapshot | ScanSnapshot) -> None:
        """Only while there is no result to show, and never more than one at a time."""
        drawing = self.drawing
        if drawing is None or drawing.outcome or drawing.data.cloud is not snapshot.cloud:
            return

        def show(positions: Array) -> None:
            if self.drawing is drawing:
                self.preview = PointDrawing(positions, None, 0.0)
                self.preview_changed.emit()

        if not self.previewing.busy:
            place = drawing.transform.place
            self.previewing.submit("Drawing", lambda _: place(snapshot.points()), show)

    def _drop_stale_preview(self) -> None:
        """After a cancel, half a fit must not stay up as if it were the result."""
        if not self.document.fitting.busy and self.document.outcome is None:
            self.previewing.cancel()
            self.preview = None
            self.preview_changed.emit()


def _suited(options: ViewOptions, data: Data, layer: Layer) -> ViewOptions:
    if options.axes is not None and not 3 < data.cloud.ambient > max(options.axes):
        options = replace(options, axes=None)
    return (
        options
        if options.colouring in choices(data, layer.marks.attached)
        else replace(options, colouring=PLAIN)
    )


def _arguments(
    layer: Layer, data: Data, outcome: Outcome | None, options: ViewOptions
) -> DrawingRequest:
    as_surface = not layer.fitted and data.cloud.ambient == 3
    marks = layer.marks
    return DrawingRequest(
        data,
        outcome,
        options.axes,
        options.colouring,
        as_surface,
        marks.attached,
        marks.hidden,
        options.scale,
    )


def _mesh_arguments(layer: Layer, drawing: Drawing | None, options: ViewOptions) -> _ForMesh | None:
    """None where no mesh is shown."""
    if drawing is None:
        return None
    if drawing.outcome is None:
        shown = not layer.fitted and drawing.data.dataset.faces is not None
    else:
        shown = Role.MESH in options.shown
    return (drawing.data, drawing.outcome, drawing.transform, options.resolution) if shown else None
