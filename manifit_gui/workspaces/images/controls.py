"""The left panel: what is open, its noise, the methods and their sliders."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QWidget

from manifit.images import IMAGE_METHODS
from manifit.images import parameters as p
from manifit.images.figure import brightening
from manifit.runtime.errors import InputError
from manifit_gui.model.document.image_recipe import AS_IT_IS, BAND, EVERYWHERE, SLIDERS
from manifit_gui.model.document.images import ImageDocument
from manifit_gui.widgets.basics import column, explain, label, row, show_title, small_button
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.parameter_controls import ParameterForm

_CORRUPTIONS = {
    AS_IT_IS: "Noisy as they are",
    EVERYWHERE: "Clean: add noise to every frame",
    BAND: "Clean: add a band to 15 frames",
}
_PAPER = IMAGE_METHODS["paper"].parameters


class StackPanel(QWidget):
    def __init__(self, document: ImageDocument) -> None:
        super().__init__()
        self._document = document
        self.title, self.details = label(kind="title"), label(kind="muted", wrap=True)
        self.prepare = small_button("Prepare…", "Crop, resize, turn grey or choose frames again.")
        self.corruption, self.form = Choice("Noise"), ParameterForm([p.ADDED])
        explain(
            self.corruption, "With noise added here the originals are known, and rows get scores."
        )
        self.levels: dict[float, QPushButton] = {}
        for number, level in enumerate(p.PAPER_LEVELS, 1):
            self.levels[level] = small_button(f"{level:g}", f"The paper's noise level {number}.")
            self.levels[level].clicked.connect(partial(self._set_level, level))
        marks = tuple(level / p.ADDED.slider[1] for level in p.PAPER_LEVELS)
        self.form.sliders[p.ADDED.name].slider.marks = marks
        self.form.rows.addWidget(row(label("Paper's", "muted"), *self.levels.values(), spacing=3))
        column(self, row(self.title, None, self.prepare), self.details, self.corruption, self.form)

        self.corruption.chosen.connect(lambda key: document.amend(corruption=key))
        self.form.edited.connect(document.set_parameter)
        document.recipe_changed.connect(self._refresh)
        self._refresh()

    def _set_level(self, level: float, *_: object) -> None:
        self._document.set_parameter(p.ADDED.name, level)

    def _refresh(self) -> None:
        recipe, data = self._document.recipe, self._document.data
        self.corruption.offer(_CORRUPTIONS, recipe.corruption)
        self.corruption.setEnabled(data is not None)
        self.form.setVisible(recipe.corruption != AS_IT_IS)
        self.form.show_values(recipe.settings, {})
        self.prepare.setVisible(data is not None and data.source is not None)
        show_title(self.title, data.title if data else "No images", self.prepare)
        if data is not None:
            count, height, width, colours = data.stack.frames.shape
            bits = f"{8 * data.stack.stored.itemsize}-bit" if data.stack.whole_numbers else "float"
            kind = f"{bits} {'grey' if colours == 1 else 'colour'}"
            kind = f"{colours} channels, {bits}" if data.stack.has_channels else kind
            notes = " ".join(filter(None, [brightening(data.stack.gain), data.credit]))
            self.details.setText(f"{count:,} frames of {height}×{width}, {kind}. {notes}")


class MethodsPanel(QWidget):
    def __init__(self, document: ImageDocument) -> None:
        super().__init__()
        self._document = document
        self.boxes = {name: QCheckBox(method.title) for name, method in IMAGE_METHODS.items()}
        self.preset = small_button(
            "As published", "The paper's d = 10, k = 150, q = 1, 5 iterations."
        )
        self.form = ParameterForm(SLIDERS)
        boxes = QGridLayout()
        boxes.setVerticalSpacing(3)
        for index, (name, box) in enumerate(self.boxes.items()):
            explain(box, IMAGE_METHODS[name].summary)
            box.toggled.connect(self._choose_methods)
            boxes.addWidget(box, *divmod(index, 2))
        heading = label("PAPER", "heading")
        explain(heading, "Local PCA and LLD share its d and k, and Isomap its d.")
        self.form.rows.insertWidget(0, row(heading, None, self.preset))
        self.form.rows.insertWidget(len(_PAPER) + 1, label("AUTOMATIC", "heading"))
        self.form.rows.insertSpacing(len(_PAPER) + 1, 6)
        rows = column(self, label("ROWS", "heading"), self.form)
        rows.insertLayout(1, boxes)
        rows.insertSpacing(2, 6)

        self.preset.clicked.connect(self._use_preset)
        self.form.edited.connect(document.set_parameter)
        document.recipe_changed.connect(self._refresh)
        document.outcome_changed.connect(self._refresh)
        self._refresh()

    def _choose_methods(self) -> None:
        chosen = frozenset(name for name, box in self.boxes.items() if box.isChecked())
        self._document.amend(methods=chosen)

    def _use_preset(self) -> None:
        names, settings = [each.name for each in _PAPER], self._document.recipe.settings
        self._document.amend(settings={k: v for k, v in settings.items() if k not in names})

    def _refresh(self) -> None:
        document, recipe = self._document, self._document.recipe
        self.setEnabled(document.data is not None)
        for name, box in self.boxes.items():
            with QSignalBlocker(box):
                box.setChecked(name in recipe.methods)
        automatic, paper = document.result("auto"), document.result("paper")
        resolved = {
            "noise": automatic and automatic.noise,
            "neighbours": paper.neighbours if paper else p.PAPER_NEIGHBOURS,
        }
        self.form.show_values(recipe.settings, resolved)
        self.preset.setEnabled(any(each.name in recipe.settings for each in _PAPER))
        answers = (document.answer(name) for name in reversed(document.rows))
        problems = (a.result for a in answers if a and isinstance(a.result, InputError))
        self.form.show_problem(next(problems, None))
