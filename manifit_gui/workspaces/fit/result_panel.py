"""What the fit found, in numbers."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QWidget

from manifit.runtime.arrays import Floats, lengths
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.view.roughness import takes_noise
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.widgets.basics import column, explain, label, row, small_button
from manifit_gui.widgets.charts import Histogram, binned
from manifit_gui.wording import number
from manifit_gui.workspaces.fit.roughness_panel import RoughnessPanel

_FIGURES = {
    "Dimension": "The manifold's own dimension: 1 for a curve, 2 for a surface; then the space's.",
    "Noise σ": "The standard deviation of the noise in each coordinate, in the data's units.",
    "Anchors": "The points at which a local frame and a patch were fitted.",
    "Outliers": "The points that lie far from the manifold. They stay as they are, unless dropped.",
    "Time": "How long the fit took. Stages that a change did not affect are reused.",
    "Error before": "The mean squared distance of the input from the true shape.",
    "Error after": "The mean squared distance of the fitted points from the true shape.",
}


class ResultPanel(QWidget):
    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__()
        self._document, self._theme, self._brief = document, DARK, False
        self.headline = label(kind="headline", wrap=True)
        self.state = label(kind="muted")
        self.refit = QPushButton("Fit again")
        self.refit.setProperty("kind", "small")
        self.spectrum = small_button(
            "Spectrum",
            "The surface's Laplace–Beltrami eigenvalues, for all points beside the anchors.",
        )
        self.values = {name: label() for name in _FIGURES}
        self._rows = {name: row(label(name, "muted"), None, self.values[name]) for name in _FIGURES}
        for name, text in _FIGURES.items():
            explain(self._rows[name], text)
            self.values[name].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.moved, self.errors = Histogram(), Histogram()
        explain(self.errors, "Grey is the input and blue the fit, each scaled to full height.")
        heading = row(label("RESULT", "heading"), None, self.state, self.refit, self.spectrum)
        heading.setFixedHeight(self.fontMetrics().height() + 8)
        self.roughness = RoughnessPanel(document)
        rows = column(self, heading, self.headline, *self._rows.values(), spacing=3)
        for chart in (self.roughness, self.moved, self.errors):
            rows.addWidget(chart)

        self.refit.clicked.connect(document.refit)
        document.data_changed.connect(self._refresh)
        document.outcome_changed.connect(self._refresh)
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
        self.state.setText("out of date" if stopped and document.outcome else "")
        if document.outcome is None:
            self.headline.setText(
                "Fitting…" if document.fitting.busy and not document.up_to_date else "Not fitted"
            )

    def _refresh(self) -> None:
        outcome, data = self._document.outcome, self._document.data
        given = "noise" in self._document.recipe.settings
        figures = {} if outcome is None else _figures(outcome, given)
        for name, value in self.values.items():
            value.setText(figures.get(name, "–"))
            self._rows[name].setVisible("Error" not in name or bool(data and data.shape))
        automatic = takes_noise((outcome.fit if outcome else self._document.recipe).method)
        flags_outliers = outcome.fit.details.outliers is not None if outcome else automatic
        self._rows["Anchors"].setVisible(not flags_outliers)
        self._rows["Outliers"].setVisible(flags_outliers)
        self.roughness.setVisible(automatic and not self._brief)
        unchanged = outcome.fit.details.unchanged if outcome else ""
        explain(self.headline, unchanged)
        moved = errors = None
        if outcome is not None:
            self.headline.setText(_headline(outcome))
        if outcome is not None and not self._brief:
            if not unchanged and not (automatic and outcome.data.shape):  # two charts fit
                moved = binned("Distance moved", (Role.FITTED, outcome.moved))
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
        typical = lengths(outcome.moved[None, :])[0] / np.sqrt(len(outcome.moved))
        return f"Moved {number(typical, 2)} RMS"
    before, after = _mean_square(outcome.data.errors), _mean_square(outcome.errors)
    if before < (1e-8 * outcome.data.diameter) ** 2:
        return "No noise to remove"
    if after > before:
        return f"Error × {number(after / before)}"
    return f"Error ÷ {number(before / max(after, 1e-300))}"


def _figures(outcome: Outcome, given: bool) -> dict[str, str]:
    """`given` says whether the user set σ."""
    fit = outcome.fit
    found, dropped = fit.dim < fit.points.shape[1], outcome.written is not fit
    figures = {
        "Dimension": f"{fit.dim} in {fit.points.shape[1]}" if found else "none found",
        "Noise σ": (number(fit.noise) if fit.noise or given else "none found")
        if found
        else "not estimated",
        "Anchors": f"{len(fit.details.frames.anchors):,}" if fit.details.frames else "–",
        "Outliers": f"{fit.outliers.sum():,}{' dropped' * dropped}" if found else "–",
        "Time": f"{number(fit.seconds, 2)} s",
    }
    if outcome.errors is not None and outcome.data.errors is not None:
        figures["Error before"] = number(_mean_square(outcome.data.errors))
        figures["Error after"] = number(_mean_square(outcome.errors))
    return figures
