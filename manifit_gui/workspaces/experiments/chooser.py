"""The left panel: the experiments, the chosen one's settings, and its Run button."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QPushButton, QWidget

from manifit.experiments.findings import FAILS, HOLDS, PARTLY
from manifit_gui.model.document.experiments import OFFERED, ExperimentDocument
from manifit_gui.widgets.basics import column, explain, label
from manifit_gui.widgets.parameter_controls import ParameterForm

MARKS = {HOLDS: "✓", PARTLY: "◐", FAILS: "✗"}


class Chooser(QWidget):
    def __init__(self, document: ExperimentDocument) -> None:
        super().__init__()
        self._document = document
        self.list = QListWidget()
        self.list.setAccessibleName("Experiments")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._items = {
            name: QListWidgetItem(each.title, self.list) for name, each in OFFERED.items()
        }
        self.forms = {name: ParameterForm(each.parameters) for name, each in OFFERED.items()}
        self.quick, self.own_images = (
            QCheckBox("Quick: a small run"),
            QCheckBox("Use the stack open in Images"),
        )
        self.run = QPushButton("Run")
        self.run.setProperty("kind", "main")
        explain(self.quick, "Fewer points, frames and draws, unless you have set them.")
        explain(self.own_images, "Its frames are taken as clean. Otherwise the astronaut is used.")
        explain(self.run, "Run this experiment (F5), or stop it (Esc).")
        parts = self.list, self.run, *self.forms.values(), self.quick, self.own_images
        column(self, label("THE PAPER'S RESULTS", "heading"), *parts, spacing=8)
        self.list.setFixedHeight(len(OFFERED) * (self.fontMetrics().height() + 8) + 4)

        self.list.currentRowChanged.connect(lambda row: document.amend(name=list(OFFERED)[row]))
        for form in self.forms.values():
            form.edited.connect(document.set_parameter)
        for box, name in ((self.quick, "quick"), (self.own_images, "own_images")):
            box.clicked.connect(partial(self._switch, name))
        self.run.clicked.connect(
            lambda: document.fitting.cancel() if document.runs_now else document.refit()
        )
        document.recipe_changed.connect(self._refresh)
        document.fitting.changed.connect(self._show_state)
        self._refresh()

    def _switch(self, name: str, *_: object) -> None:
        self._document.amend(None, **{name: not getattr(self._document.recipe, name)})

    def _show_state(self) -> None:
        self.run.setText(
            "Stop"
            if self._document.runs_now
            else "Run again"
            if self._document.up_to_date
            else "Run"
        )

    def _refresh(self) -> None:
        document, recipe, experiment = self._document, self._document.recipe, self._document.data
        self.list.setCurrentItem(self._items[recipe.name])
        for name, item in self._items.items():
            verdict = document.runs[name].findings.verdict if name in document.runs else ""
            item.setText(f"{OFFERED[name].title}  {MARKS.get(verdict, '')}")
            item.setToolTip(f"The claim {verdict}." if verdict else OFFERED[name].section)
            self.forms[name].setVisible(name == recipe.name)
        small = experiment.quick if recipe.quick else {}
        self.forms[recipe.name].show_values({**small, **document.given}, {})
        self.quick.setChecked(recipe.quick)
        self.quick.setVisible(bool(experiment.quick))
        self.own_images.setChecked(recipe.own_images)
        self.own_images.setVisible(experiment.uses_images)
        self._show_state()
