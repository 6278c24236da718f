"""The choice of method, and its sliders."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from manifit.methods import METHODS
from manifit.methods import parameters as declared
from manifit.runtime.parameters import SEED, Settings, Value
from manifit_gui.model.view.advice import Adviser
from manifit_gui.model.view.display import Display
from manifit_gui.widgets.basics import column, explain, label, row, small_button
from manifit_gui.widgets.inputs import Choice, Segments
from manifit_gui.widgets.parameter_controls import ParameterForm
from manifit_gui.widgets.tab_order import tab_as_laid_out

_BALL_MS = 1500
_OWN, _OTHER = ("auto", "paper"), "other"


class MethodPanel(QWidget):
    def __init__(self, display: Display, adviser: Adviser) -> None:
        super().__init__()
        self._display, self._document = display, display.document
        self._adviser = adviser
        self.methods = Segments({**{name: METHODS[name].title for name in _OWN}, _OTHER: "Others"})
        self._baselines = {name: each.title for name, each in METHODS.items() if name not in _OWN}
        self.baseline = Choice("Other method")
        self.baseline.offer(self._baselines, next(iter(self._baselines)))
        explain(self.methods.buttons[_OTHER], "The methods that the paper compares itself with.")
        self.forms: dict[str, ParameterForm] = {}
        """A baseline gets its own when it is chosen: hidden controls slow a change of theme."""
        self._summary = label(kind="muted", wrap=True)
        self._rows = column(self, self.methods, self.baseline, self._summary, spacing=6)
        for name in _OWN:
            explain(self.methods.buttons[name], METHODS[name].summary)
            self._add_form(name)

        paper = self.forms["paper"]
        self.as_printed = small_button(
            "ε as printed",
            "The paper's own threshold, 10^(5d − 10). For a surface that is 1, which keeps one "
            "point in each ball that has no anchor yet.",
        )
        paper.rows.insertWidget(0, row(paper.switches["subsample"], None, self.as_printed))
        self._radius = paper.sliders[declared.RADIUS.name]
        self._ball_timer = QTimer(self, singleShot=True, interval=_BALL_MS)

        self._ball_timer.timeout.connect(lambda: self._show_ball(self._radius.underMouse()))
        self._radius.hovered.connect(self._show_ball)
        self.as_printed.clicked.connect(self._use_printed_threshold)
        for control in (self.methods, self.baseline):
            control.chosen.connect(self._choose)
        adviser.changed.connect(self._show_advice)
        document = self._document
        for signal in (document.recipe_changed, document.data_changed, document.outcome_changed):
            signal.connect(self._refresh)
        document.problem_changed.connect(self._show_problem)
        self._refresh()

    def _add_form(self, name: str) -> None:
        form = self.forms[name] = ParameterForm(METHODS[name].parameters)
        form.edited.connect(self._edit)
        self._rows.addWidget(form)

    def _resolved(self) -> Settings:
        outcome = self._document.outcome
        if outcome is None or outcome.fit.dim >= outcome.data.cloud.ambient:
            return {}  # without a manifold, neither d nor σ was estimated
        return {**outcome.fit.details.settings, declared.NOISE.name: outcome.fit.noise or None}

    def _refresh(self) -> None:
        document, data = self._document, self._document.data
        name, given = document.recipe.method, document.recipe.settings
        if name not in self.forms:
            self._add_form(name)
            tab_as_laid_out(self)
        self.methods.select(name if name in _OWN else _OTHER)
        self.baseline.setVisible(name not in _OWN)
        self.baseline.offer(
            self._baselines, name if name in self._baselines else self.baseline.currentData()
        )
        self._summary.setText(METHODS[name].summary)
        self._summary.setVisible(name != "paper")  # its many sliders need the room
        for each, form in self.forms.items():
            form.setVisible(each == name)
        form = self.forms[name]
        if data is not None:
            form.scale_to(data)
        form.name_unit(document.unit_of(document.layer))
        form.show_values(given, self._resolved())
        subsampling = given.get(declared.SUBSAMPLE.name, True)
        self.as_printed.setEnabled(subsampling and document.outcome is not None)
        for parameter in (*declared.SUBSAMPLING, SEED):
            self.forms["paper"].sliders[parameter.name].setEnabled(subsampling)

    def _choose(self, name: str) -> None:
        self._document.amend(method=self.baseline.currentData() if name == _OTHER else name)

    def _show_advice(self) -> None:
        advice, control = (
            self._adviser.advice,
            self.forms["paper"].sliders[declared.NEIGHBOURS.name],
        )
        counts, text = advice.neighbours if advice else None, declared.NEIGHBOURS.help
        control.shade(counts)
        if counts is not None:
            text += (
                f" Green is the paper's admissible range, k = {counts[0]:,} to {counts[1]:,}, "
                "from the estimated curvature and noise. Outside it, its bound on the tangent "
                "says nothing."
            )
        explain(control, text)

    def _show_problem(self) -> None:
        for form in self.forms.values():
            form.show_problem(self._document.problem)

    def _edit(self, name: str, value: Value) -> None:
        self._document.set_parameter(name, value)
        self._refresh()
        if name == declared.RADIUS.name:
            self._show_ball(True)
            self._ball_timer.start()

    def _show_ball(self, shown: bool) -> None:
        self._display.change(
            ball=self._radius.value if shown and self._radius.isEnabled() else None
        )

    def _use_printed_threshold(self) -> None:
        dim = self._document.recipe.settings.get("dim") or self._resolved().get("dim", 1)
        self._edit(declared.THRESHOLD.name, declared.printed_threshold(dim))
