"""The choice of scene, a what-if's question and cure, and the sliders."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from manifit.methods import METHODS
from manifit.methods.parameters import SUBSAMPLE
from manifit_gui.lesson.lesson import Lesson
from manifit_gui.lesson.scenes import SAMPLE_SCENES
from manifit_gui.lesson.what_if import WHAT_IFS
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.widgets.basics import column, label, row
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.parameter_controls import ParameterForm
from manifit_gui.widgets.style import set_kind

FROM_FIT = "from fit"
_MORE = "The list also has your own data, and ways to make the method fail."


class ScenePanel(QWidget):
    chosen = Signal(str)

    def __init__(self, document: PointsDocument[Lesson]) -> None:
        super().__init__()
        self._document = document
        self.scenes = Choice("Scene")
        self.scenes.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.question = label(wrap=True)
        self.cure = QPushButton()
        self.cure.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.form = ParameterForm(
            each for each in METHODS["paper"].parameters if each is not SUBSAMPLE
        )
        headings = label("SCENE", "heading"), label("THE PAPER'S PARAMETERS", "heading")
        self._cure_row = row(self.cure, None)
        rows = column(
            self,
            headings[0],
            self.scenes,
            self.question,
            self._cure_row,
            headings[1],
            self.form,
            spacing=6,
        )
        rows.insertSpacing(4, 6)

        self.scenes.chosen.connect(self.chosen)
        self.cure.clicked.connect(self._toggle_cure)
        self.form.edited.connect(self._edit)
        for signal in (document.recipe_changed, document.outcome_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _edit(self, name: str, value: float | None) -> None:
        self._document.set_parameter(name, value)
        self._refresh()

    def _refresh(self) -> None:
        recipe, data, lesson = self._document.recipe, self._document.data, self._document.outcome
        titles = {name: scene.title for name, scene in SAMPLE_SCENES.items()}
        titles[FROM_FIT] = "The data open in Fit"
        titles |= {name: f"What if {scene.title}" for name, scene in WHAT_IFS.items()}
        if recipe.scene not in titles and data is not None:
            titles[recipe.scene] = data.title
        self.scenes.offer(titles, recipe.scene)
        what_if = WHAT_IFS.get(recipe.scene)
        self.question.setText(what_if.question if what_if else _MORE)
        set_kind(self.question, "" if what_if else "muted")
        self._cure_row.setVisible(what_if is not None)
        for name, control in self.form.sliders.items():
            set_kind(control.name, "cure" if what_if and what_if.parameter == name else "")
        if what_if is not None:
            parameter, value = self.form.sliders[what_if.parameter].parameter, self._other_value()
            self.cure.setText(f"Try {parameter.symbol or parameter.name} = {value:g}")
        if data is not None:
            self.form.scale_to(data)
        self.form.show_values(recipe.settings, lesson.settings if lesson else {})
        self.form.show_problem(lesson.problem if lesson and self._document.up_to_date else None)

    def _other_value(self) -> float:
        """The cure, or once that is set, the failing value again."""
        recipe = self._document.recipe
        what_if = WHAT_IFS[recipe.scene]
        cured = recipe.settings.get(what_if.parameter) == what_if.cure
        return what_if.settings[what_if.parameter] if cured else what_if.cure

    def _toggle_cure(self) -> None:
        self._edit(WHAT_IFS[self._document.recipe.scene].parameter, self._other_value())
