"""What was taken for noise, and the way to overrule it."""

from PySide6.QtWidgets import QWidget

from manifit.methods.parameters import NOISE
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.view.roughness import RoughnessSource
from manifit_gui.theme import DARK, Theme
from manifit_gui.widgets.basics import column, label, row
from manifit_gui.widgets.parameter_controls import reset_button
from manifit_gui.widgets.roughness_plot import RoughnessPlot


class RoughnessPanel(QWidget):
    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__()
        self._document, self._theme = document, DARK
        self.source, self.plot = RoughnessSource(document), RoughnessPlot()
        self.reset = reset_button(NOISE)
        self._hint = label("drag the line to set σ", "small")
        column(
            self,
            row(label("Roughness"), None, self._hint, self.reset, spacing=0),
            self.plot,
            spacing=2,
        )
        self.setContentsMargins(0, 5, 0, 3)

        self.plot.edited.connect(self._set_noise)
        self.plot.held.connect(self._hold)
        self.reset.clicked.connect(
            lambda automatic: self._set_noise(None if automatic else self.plot.noise)
        )
        for signal in (self.source.changed, document.recipe_changed, document.fitting.changed):
            signal.connect(self._refresh)
        document.outcome_changed.connect(self._refresh)
        self._refresh()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._refresh()

    def _set_noise(self, noise: float | None) -> None:
        self._document.set_parameter(NOISE.name, noise)
        self._refresh()

    def _hold(self, held: bool) -> None:
        self._document.history.hold(held)
        self._refresh()

    def _refresh(self) -> None:
        document = self._document
        given, outcome = document.recipe.settings.get(NOISE.name), document.outcome
        noise = given if given is not None else outcome.fit.noise if outcome else 0.0
        busy = document.fitting.busy or self.source.queue.busy
        waiting = "Measuring…" if busy else "Appears with the fit."
        self.plot.unit = document.unit_of(document.layer)
        self.plot.show_curve(self.source.curve, noise, waiting, self._theme)
        self.reset.setChecked(given is None)
        self.reset.setVisible(self.plot.isEnabled())
        self._hint.setVisible(self.plot.isEnabled())
