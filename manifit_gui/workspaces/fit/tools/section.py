"""Cut a thin slab through the active layer, and see it flat."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from manifit.analysis.sections import Section, Slab, section, write_section
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Parameter
from manifit.runtime.work import Work
from manifit_gui.model.document.outcome import final_points
from manifit_gui.model.document.quantities import quantities_of
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.view.display import Display
from manifit_gui.model.view.drawing import Drawing, evenly
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.marks import MarkPainter
from manifit_gui.scene.view import View
from manifit_gui.theme import Role
from manifit_gui.widgets.basics import column, explain, label, row, small_button
from manifit_gui.widgets.inputs import Slider
from manifit_gui.widgets.parameter_controls import ParameterSlider
from manifit_gui.workspaces.fit.tools.base import Export, Tool
from manifit_gui.workspaces.fit.tools.section_chart import SectionChart

THICKNESS = Parameter(
    "thickness",
    "Thickness",
    "Of the slab. A thinner one is sharper, and holds fewer points.",
    low_allowed=False,
    slider=(0.0005, 0.2),
    logarithmic=True,
    length_power=1,
)
_KINDS: dict[str, tuple[str, ...]] = {
    "CSV table": (".csv",),
    "SVG drawing": (".svg",),
    "DXF drawing": (".dxf",),
}
_SPACINGS_THICK = 2.0
_SUMMARY = 50_000


class SectionTool(Tool):
    title, key = "Section", "C"
    hint = "Drag a line across the points to cut along it. Right-drag turns the view. Esc leaves."

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(display, view)
        self.chart: SectionChart = SectionChart(lambda: view.theme, self.in_units)
        self.cutting = JobQueue(self, optional=False)
        self.queues.append(self.cutting)
        self.thickness, self.position = (
            ParameterSlider(THICKNESS),
            Slider("Position of the section"),
        )
        explain(self.position, "Slides the section through the points.")
        self.export = small_button("Export…", "Write the section as CSV, SVG or DXF.")
        self.remove = small_button("Remove", "Put the section away.")
        self._advice, self._controls = label(kind="muted", wrap=True), QWidget()
        buttons = row(None, self.remove, self.export, spacing=3)
        column(self._controls, self.thickness, label("Position"), self.position, buttons)
        self.card = QWidget()
        column(self.card, label("SECTION", "heading"), self._advice, self._controls, spacing=5)
        self._asked: tuple[Drawing, Slab] | None = None
        self._span = 0.0, 1.0
        """Of the layer along the slab's normal."""
        self.chart.hide()

        self.cutting.failed.connect(self.document.report)
        self.thickness.edited.connect(self._thicken)
        self.position.valueChanged.connect(self._slide)
        self.remove.clicked.connect(lambda: self.document.mark(section=None))
        self.export.clicked.connect(self._export)

    @property
    def slab(self) -> Slab | None:
        return self.document.layer.marks.section

    def refresh(self) -> None:
        drawing, slab = self.drawing, self.slab
        self._controls.setVisible(slab is not None)
        self._advice.setText(
            "Scroll on the section to zoom, drag to move it; a double click shows it all."
            if slab
            else "Drag a line across the points. The cut goes straight into the screen."
        )
        if drawing is None or slab is None:
            self._asked = None
            self.cutting.cancel()
            self.chart.show_section(None, False)
            return
        self.thickness.set_range(*(drawing.data.diameter * each for each in THICKNESS.slider))
        self.thickness.show_value(slab.thickness, None)
        self.thickness.reset.hide()
        if self._asked != (drawing, slab):
            self._asked = drawing, slab
            self.cutting.submit("Cutting", partial(_cut, drawing, slab), self._show)

    def outline(self, path: list[QPointF]) -> list[QPointF]:
        return [path[0], path[-1]]

    def drag(self, outline: list[QPointF]) -> None:
        if (drawing := self.drawing) is None:
            return
        width, height = self.view.pane_size()
        ends = np.array([each.toTuple() for each in outline]) - (
            width * (outline[0].x() >= width),
            0,
        )
        find = partial(_slab_under, drawing, self.view.pose, ends, width, height)
        self.submit("Cutting", find, lambda slab: self.document.mark(section=slab))

    def paint(self, painter: QPainter, pane: QRectF) -> None:
        drawing, shown, theme = self.drawing, self.chart.section, self.view.theme
        if drawing is None or shown is None:
            return
        slab, brush = (
            shown.slab,
            MarkPainter(painter, pane, self.view.pose, theme, theme.roles[Role.MEASURED]),
        )
        low, high = np.quantile(shown.raw[:, 1], [0, 1]) if len(shown.raw) else (0, 0)
        corners = np.array([(0, low), (slab.length, low), (slab.length, high), (0, high), (0, low)])
        places = drawing.transform.place(
            np.array(slab.origin) + corners @ np.array([slab.along, slab.up])
        )
        brush.line(places)
        brush.dots(places[3])

    def _show(self, found: tuple[Section, tuple[float, float]]) -> None:
        (shown, self._span), before = found, self.chart.section
        self.chart.show_section(shown, before is not None and before.slab.along == shown.slab.along)
        low, high = self._span
        if not self.position.isSliderDown():
            self.position.place(float(np.clip((_offset(shown.slab) - low) / (high - low), 0, 1)))
        self.view.repaint_marks()

    def _thicken(self, name: str, value: float | None) -> None:
        if self.slab is not None and value is not None:
            self.document.mark(name, section=replace(self.slab, thickness=value))

    def _slide(self) -> None:
        if (slab := self.slab) is not None:
            low, high = self._span
            wanted = low + self.position.share() * (high - low)
            self.document.mark("section", section=slab.shifted(wanted - _offset(slab)))

    def _export(self) -> None:
        def write(path: Path, work: Work) -> None:
            assert shown is not None
            write_section(path, shown, work)

        if (shown := self.chart.section) is not None:
            self.export_wanted.emit(Export("the section", "-section.svg", _KINDS, write))


def _offset(slab: Slab) -> float:
    return float(np.dot(slab.origin, slab.normal))


def _cut(drawing: Drawing, slab: Slab, work: Work) -> tuple[Section, tuple[float, float]]:
    """And the layer's span along the slab's normal."""
    data, outcome, usable = drawing.data, drawing.outcome, drawing.data.cloud.usable
    raw, fitted, uncertainty = data.cloud.points, None, None
    if outcome is not None and (values := quantities_of(data, outcome)["uncertainty"].values):
        fitted, uncertainty = final_points(data, outcome), values(work)
    if not drawing.visible.all():
        shown = usable.spread(drawing.visible, False)[:, None]
        raw, fitted = (
            np.where(shown, raw, np.nan),
            None if fitted is None else np.where(shown, fitted, np.nan),
        )
    offsets = data.cloud.points[usable.rows[evenly(len(usable), _SUMMARY)]] @ np.array(slab.normal)
    low, high = np.quantile(offsets, [0.001, 0.999]).tolist()
    return section(slab, raw, fitted, uncertainty, work), (low, max(high, low + slab.thickness))


def _slab_under(
    drawing: Drawing, pose: Pose, ends: Floats, width: float, height: float, work: Work
) -> Slab:
    """The slab that looks like the line between (2, 2) pixels. Its up is toward the viewer."""
    if drawing.data.cloud.ambient != 3:
        raise InputError(
            "A section needs points with three coordinates. Choose three under Edit ▸ Columns."
        )
    places = drawing.after.positions[drawing.visible]
    places = places[evenly(len(places), _SUMMARY)]
    pixels, zoom = pose.on_screen(places, width, height)
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    shares = (pixels - ends[0]) @ along / np.linalg.norm(ends[1] - ends[0])
    misses = np.abs((pixels - ends[0]) @ (-along[1], along[0]))
    near = np.flatnonzero((zoom > 0) & (shares > 0) & (shares < 1) & (misses < 20))
    if len(near) == 0:
        raise InputError("That line crosses no point of the active layer. Drag across it.")
    depth = float(np.median((places[near] - pose.focus) @ pose.axes[2]))

    def at(pixel: Floats, depth: float) -> Floats:
        """In the units of the fit."""
        middle = pose.focus + depth * pose.axes[2]
        offset = (
            (pixel - (width / 2, height / 2)) * (1, -1) / pose.on_screen(middle, width, height)[1]
        )
        return drawing.transform.unplace((middle + offset @ pose.axes[:2])[None])[0]

    start, end = at(ends[0], depth), at(ends[1], depth)
    up = (start + end) / 2 - at(ends.mean(axis=0), depth - 0.1 * pose.reach)
    extent = float(np.linalg.norm(end - start))
    along = (end - start) / extent
    up -= along * (up @ along)
    spacing = drawing.after.spacing * drawing.transform.unit or extent / 100
    thickness = float(f"{_SPACINGS_THICK * spacing:.2g}")
    origin, ahead, upward = (
        tuple(each.tolist()) for each in (start, along, up / np.linalg.norm(up))
    )
    return Slab(origin, ahead, upward, extent, thickness)
