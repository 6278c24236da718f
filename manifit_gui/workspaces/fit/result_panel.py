"""What the fit found, in numbers. Its rows depend on the method and the data, never on a result."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from manifit.runtime.arrays import Floats
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.document.summary import summary_of
from manifit_gui.model.view.roughness import takes_noise
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.widgets.basics import column, explain, label, row, small_button
from manifit_gui.widgets.charts import Histogram, binned
from manifit_gui.wording import length, number
from manifit_gui.workspaces.fit.roughness_panel import RoughnessPanel

_FIGURES = {
    "Shape": "What the points lie on, and in which space.",
    "Noise": "σ, the standard deviation of the noise in each coordinate, or along a scan's rays.",
    "Points moved": "The root mean square of the distances from before to after.",
    "Fit known to": "The expected distance from the true manifold, at the median point.",
    "Anchors": "The points at which a local frame and a patch were fitted.",
    "Outliers": "The points that lie far from the manifold. They stay as they are, unless dropped.",
    "Error before": "The mean squared distance of the input from the true shape.",
    "Error after": "The mean squared distance of the fitted points from the true shape.",
}
_OF_SAMPLES = ("Shape", "Error before", "Error after")


class ResultPanel(QWidget):
    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__()
        self._document, self._theme, self._brief = document, DARK, False
        self.headline = label(kind="headline")
        self.headline.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.state = label(kind="muted")
        explain(
            self.state, "How long the fit took. Stages that a change did not affect are reused."
        )
        self.refit = QPushButton("Fit again")
        self.refit.setProperty("kind", "small")
        self.spectrum = small_button(
            "Spectrum",
            "The surface's Laplace–Beltrami eigenvalues, which describe its shape.",
        )
        self.values = {name: label() for name in _FIGURES}
        self._rows = {name: row(label(name, "muted"), None, self.values[name]) for name in _FIGURES}
        for name, text in _FIGURES.items():
            explain(self._rows[name], text)
            self.values[name].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.moved, self.errors = Histogram(), Histogram()
        self._slots = {chart: QWidget() for chart in (self.moved, self.errors)}
        for chart, slot in self._slots.items():  # a chart keeps its room while it is empty
            column(slot, chart)
            slot.setFixedHeight(chart.maximumHeight())
        explain(self.errors, "Grey is the input and blue the fit, each scaled to full height.")
        heading = row(label("RESULT", "heading"), None, self.state, self.refit, self.spectrum)
        heading.setFixedHeight(self.fontMetrics().height() + 8)
        self.roughness = RoughnessPanel(document)
        rows = column(self, heading, self.headline, *self._rows.values(), spacing=3)
        for part in (self.roughness, *self._slots.values()):
            rows.addWidget(part)

        self.refit.clicked.connect(document.refit)
        for signal in (document.data_changed, document.outcome_changed, document.recipe_changed):
            signal.connect(self._refresh)
        document.fitting.changed.connect(self._show_state)
        document.layers_changed.connect(self._show_state)
        self._refresh()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.roughness.set_theme(theme)
        self._refresh()

    def set_brief(self, brief: bool) -> None:
        """Leave out the charts, to make room."""
        if brief != self._brief:
            self._brief = brief
            self._refresh()

    def _show_state(self) -> None:
        document = self._document
        stopped = document.data is not None and not (document.up_to_date or document.fitting.busy)
        self.refit.setVisible(stopped)
        self.spectrum.setVisible(
            not stopped and bool(document.outcome and document.outcome.fit.dim == 2)
        )
        took = f"{number(document.outcome.fit.seconds, 2)} s" if document.outcome else ""
        self.state.setText("out of date" if stopped and took else took)
        if document.outcome is None:
            self.headline.setText(
                "Fitting…" if document.fitting.busy and not document.up_to_date else "Not fitted"
            )

    def _refresh(self) -> None:
        document = self._document
        outcome, sample = document.outcome, bool(document.data and document.data.shape)
        given, unit = "noise" in document.recipe.settings, document.unit_of(document.layer)
        method = document.recipe.method
        automatic = takes_noise(method)
        offered = dict.fromkeys(_OF_SAMPLES, sample) | {"Anchors": method == "paper"}
        offered |= dict.fromkeys(("Fit known to", "Outliers"), automatic)
        figures = {} if outcome is None else _figures(outcome, given, unit)
        for name, value in self.values.items():
            value.setText(figures.get(name, "–"))
            self._rows[name].setVisible(offered.get(name, True))
        self.roughness.setVisible(automatic and not self._brief)
        self._slots[self.moved].setVisible(not (automatic or self._brief))
        self._slots[self.errors].setVisible(sample and not self._brief)
        explain(self.headline, outcome.fit.details.unchanged if outcome else "")
        moved = errors = None
        if outcome is not None:
            self.headline.setText(_headline(outcome))
        if outcome is not None and not self._brief:
            if not (outcome.fit.details.unchanged or automatic):
                title = f"Distance moved{unit and f' ({unit})'}"
                moved = binned(title, (Role.FITTED, outcome.moved))
            if outcome.errors is not None and outcome.data.errors is not None:
                series = (Role.INPUT, outcome.data.errors), (Role.FITTED, outcome.errors)
                errors = binned("Distance from the truth", *series)
        self.moved.show_bars(moved, self._theme)
        self.errors.show_bars(errors, self._theme)
        self._show_state()


def _mean_square(distances: Floats) -> float:
    return float(np.mean(distances**2))


def _headline(outcome: Outcome) -> str:
    if outcome.fit.details.unchanged:
        return "Nothing moved"
    if outcome.errors is None or outcome.data.errors is None:
        return summary_of(outcome).shape
    before, after = _mean_square(outcome.data.errors), _mean_square(outcome.errors)
    if before < (1e-8 * outcome.data.diameter) ** 2:
        return "No noise to remove"
    if after > before:
        return f"Error × {number(after / before)}"
    return f"Error ÷ {number(before / max(after, 1e-300))}"


def _figures(outcome: Outcome, given: bool, unit: str) -> dict[str, str]:
    """`given` says whether the user set σ."""
    fit, summary = outcome.fit, summary_of(outcome)
    found, dropped = fit.dim < fit.points.shape[1], outcome.written is not fit
    noise = length(fit.noise, unit, digits=2) if fit.noise or given else "none found"
    figures = {
        "Shape": summary.shape[0].lower() + summary.shape[1:],
        "Noise": noise if found else "not estimated",
        "Anchors": f"{len(fit.details.frames.anchors):,}" if fit.details.frames else "–",
        "Outliers": f"{fit.outliers.sum():,}{' dropped' * dropped}" if found else "–",
    }
    if summary.moved is not None:
        figures["Points moved"] = length(summary.moved, unit, digits=2)
    if summary.uncertainty is not None:
        figures["Fit known to"] = f"± {length(summary.uncertainty, unit, digits=2)}"
    if outcome.errors is not None and outcome.data.errors is not None:
        figures["Error before"] = number(_mean_square(outcome.data.errors))
        figures["Error after"] = number(_mean_square(outcome.errors))
    return figures
