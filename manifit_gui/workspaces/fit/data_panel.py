"""What the active layer holds, and a sample's sliders."""

from PySide6.QtWidgets import QWidget

from manifit import samples
from manifit.io.columns.coordinates import listed
from manifit_gui.model.document.layers import Sample
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.widgets.basics import column, explain, label, row, small_button
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.parameter_controls import ParameterForm
from manifit_gui.widgets.tab_order import tab_as_laid_out
from manifit_gui.wording import METRES
from manifit_gui.workspaces.fit.viewpoint_control import ViewpointControl

_SAMPLE_SLIDERS = ("count", "sigma")
_UNITS = {"": "no unit"} | {unit: f"in {unit}" for unit in METRES}


class DataPanel(QWidget):
    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__()
        self._document = document
        self.size_label = label(kind="muted")
        self.details = label(kind="muted", wrap=True)
        self.columns = small_button("Columns…", "Preview the table, and choose the coordinates.")
        self._about, self.more = QWidget(), label(kind="muted", wrap=True)
        self.viewpoint = ViewpointControl(document)
        self.viewpoint.setContentsMargins(0, 6, 0, 0)
        self.unit = Choice("Unit of length")
        self.unit.setProperty("kind", "small")
        self.unit.setFixedWidth(self.fontMetrics().horizontalAdvance(_UNITS[""]) + 40)
        explain(self.unit, "The unit of the coordinates. It labels lengths, and changes no number.")
        self.unit.chosen.connect(lambda unit: document.edit(document.state.changed(unit=unit)))
        column(self._about, row(self.details, self.unit), self.more, self.viewpoint, spacing=2)
        self.columns.setFixedSize(self.columns.sizeHint())
        self.form: ParameterForm | None = None
        self._shape: samples.Shape | None = None
        self._size = row(self.size_label, None, self.columns)
        self._rows = column(self, self._size, self._about, spacing=2)
        document.recipe_changed.connect(self._refresh)
        document.data_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        data, source = self._document.data, self._document.recipe.source
        self._offer_sliders(source.shape if isinstance(source, Sample) else None)
        if self.form is not None and isinstance(source, Sample):
            self.form.show_values(source.settings, {})
        self._about.setVisible(self.form is None)
        self.unit.setVisible(data is not None and data.scales is None)
        self.unit.offer(_UNITS, self._document.layer.unit)
        self._size.setVisible(data is not None and self.form is None)
        if data is None:
            self.more.hide()
            self.details.setText("Drop a file here, or choose a sample.")
            return
        count, ambient = data.dataset.points.shape
        self.size_label.setText(f"{count:,} points × {ambient}")
        explain(self.size_label, f"{count:,} points with {ambient} coordinates each")
        self.details.setText(f"Coordinates: {listed(data.dataset.coordinate_names, 4)}")
        lines = ["Standardised for the fit"] * (data.scales is not None)
        lines += ["Fitted in local metres"] * (data.conversion.geographic is not None)
        if (unused := count - len(data.cloud.usable)) and data.original.grid is not None:
            lines.append(f"{unused:,} pixels have no reading")
        if data.dataset.fields:
            lines.append(f"Fields: {listed(data.dataset.fields, 3)}")
        self.more.setText("\n".join(lines))
        self.more.setVisible(bool(lines))

    def _offer_sliders(self, shape: samples.Shape | None) -> None:
        if shape is self._shape:
            return
        if self.form is not None:
            self.form.hide()
            self.form.deleteLater()
        self._shape, self.form = shape, None
        if shape is not None:
            parameters = samples.parameters_of(shape)
            self.form = ParameterForm(each for each in parameters if each.name in _SAMPLE_SLIDERS)
            self.form.edited.connect(self._document.set_sample_parameter)
            self._rows.addWidget(self.form)
            tab_as_laid_out(self)
