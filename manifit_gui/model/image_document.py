"""A stack of images, and each method's newest answer for it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QObject

from manifit.arrays import Singles
from manifit.errors import InputError
from manifit.images import IMAGE_METHODS, Denoised
from manifit.images.figure import Row
from manifit.parameters import Value
from manifit.work import Work
from manifit_gui.model import image_recipe as jobs
from manifit_gui.model.editable import FILES_KEPT_FOR_UNDO, Editable, with_value
from manifit_gui.model.history import History
from manifit_gui.model.image_data import ImageData
from manifit_gui.model.image_recipe import AS_IT_IS, NOISY, ORIGINAL, Answer, Glance, ImageRecipe
from manifit_gui.model.jobs import Lane

FINAL, FIRST_LOOK, STALE = "final", "first look", "stale"


class Cell(NamedTuple):
    pixels: Singles
    state: str
    scores: tuple[float, float] | None = None
    """PSNR and SSIM."""


class ImageDocument(Editable[ImageRecipe]):
    """Noise is added first. Then each row gets a first look, and then its run on all frames."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(ImageRecipe(), parent)
        self.data: ImageData | None = None
        self.outcome: Answer | None = None
        """The noisy frames."""
        self.glancing = Lane(self)
        self._answers: dict[str, Answer] = {}
        self._glances: dict[str, Glance] = {}
        self.fitting.previewed.connect(self._take_answer)
        self.glancing.previewed.connect(self._take_glance)
        self.glancing.failed.connect(self.report)

    @property
    def rows(self) -> list[str]:
        known = [ORIGINAL] * (self.recipe.corruption != AS_IT_IS)
        return [*known, NOISY, *(name for name in IMAGE_METHODS if name in self.recipe.methods)]

    @property
    def missing(self) -> list[str]:
        return [row for row in self.recipe.running_order() if self.answer(row) is None]

    def title_of(self, row: str) -> str:
        if row == NOISY and self.recipe.corruption == AS_IT_IS:
            return "Input"
        return IMAGE_METHODS[row].title if row in IMAGE_METHODS else row.title()

    def answer(self, row: str) -> Answer | None:
        """Only if it is up to date."""
        if row == ORIGINAL and self.data is not None:
            return Answer(row, None, Denoised(self.data.stack.frames, 0))
        answer = self._answers.get(row)
        return answer if answer is not None and answer.key == self.recipe.key_of(row) else None

    def result(self, row: str) -> Denoised | None:
        answer = self.answer(row)
        return answer.result if answer and isinstance(answer.result, Denoised) else None

    def cell(self, row: str, frame: int) -> Cell | None:
        """The best that there is to show."""
        current, glance = self.answer(row), self._glances.get(row)
        if current is None and glance is not None and frame in glance.frames:
            place, scores = list(glance.frames).index(frame), glance.scores
            state = FIRST_LOOK if glance.key == self.recipe.key_of(row) else STALE
            return Cell(
                glance.frames[frame], state, scores and (scores.psnr(place), scores.ssim(place))
            )
        answer = current or self._answers.get(row)
        if answer is None or isinstance(answer.result, InputError):
            return None
        scores, state = answer.scores, FINAL if current else STALE
        return Cell(
            answer.result.frames[frame], state, scores and (scores.psnr(frame), scores.ssim(frame))
        )

    def finished_rows(self) -> list[Row]:
        return [
            Row(self.title_of(row), result.frames, answer.scores, result.seconds or None)
            for row in self.rows
            if (answer := self.answer(row)) and (result := self.result(row))
        ]

    def load(self, message: str, read: Callable[[Work], ImageData], corruption: str) -> None:
        """What is open stays open until the new frames have been read."""

        def adopt(data: ImageData) -> None:
            self.change(ImageRecipe(data, corruption, {}, self.recipe.methods, data.poses))
            past = self.history.past
            while len({recipe.source for recipe in past}) >= FILES_KEPT_FOR_UNDO:
                del past[0]
            if data.source is not None:
                paths = data.source.paths
                parent = paths[0].parent
                self.file_opened.emit(paths[0] if len(paths) == 1 else parent)

        self.opening.submit(message, read, adopt)

    def amend(self, **changes: Any) -> None:
        self.change(replace(self.recipe, **changes))
        self.edited.emit()

    def set_parameter(self, name: str, value: Value) -> None:
        settings = with_value(self.recipe.settings, name, value)
        self.change(replace(self.recipe, settings=settings), name)
        self.edited.emit()

    def set_column(self, column: int, frame: int) -> None:
        """Another frame on screen must not interrupt the run on all of them."""
        columns = list(self.recipe.columns)
        if columns[column] != frame:
            columns[column] = frame
            self.history.record(replace(self.recipe, columns=tuple(columns)), f"column {column}")
            if self.glancing.busy and not self.fitting.busy:
                self.refit()
            elif self.fitting.busy:
                self._glance(lambda: None)
            self.recipe_changed.emit()
            self.edited.emit()

    def restore(self, recipe: ImageRecipe, answers: tuple[Answer, ...]) -> None:
        """Start over from a project, with the rows that it holds."""
        self.opening.cancel()
        self.history, self.data = History(recipe), recipe.source
        self._answers, self._glances = {answer.row: answer for answer in answers}, {}
        self.outcome = self._answers.get(NOISY)
        self.data_changed.emit()
        self._follow_recipe()
        self.outcome_changed.emit()

    def change(self, recipe: ImageRecipe, gesture: str | None = None) -> None:
        if self.recipe.source is None:
            self.history = History(recipe)
        elif recipe != self.recipe:
            self.history.record(recipe, gesture)
        elif self.fitting.busy or self.glancing.busy:
            return
        self._follow_recipe()

    def refit(self) -> None:
        self.report(None)
        recipe = self.recipe
        if recipe.source is not self.data:
            self.data, self.outcome, self._answers, self._glances = recipe.source, None, {}, {}
            self.data_changed.emit()
        self.fitting.cancel()
        self.glancing.cancel()
        if recipe.source is None:
            return
        if self.answer(NOISY) is None:

            def go_on(answer: Answer) -> None:
                self.outcome = answer
                self._take_answer(answer)
                self.refit()

            self.fitting.submit("Adding noise", lambda work: jobs.noisy_answer(recipe, work), go_on)
        else:
            self._glance(self._run_on_all)

    def _glance(self, then: Callable[[], object]) -> None:
        recipe, noisy = self.recipe, self.result(NOISY)
        if noisy is not None and self.missing:
            rows = [
                row
                for row in self.missing
                if any((c := self.cell(row, f)) is None or c.state == STALE for f in recipe.columns)
            ]
            self.glancing.submit(
                "Taking a first look",
                lambda work: jobs.glance_at(recipe, noisy.frames, rows, work),
                lambda _: then(),
            )

    def _run_on_all(self) -> None:
        recipe, noisy, rows = self.recipe, self.result(NOISY), self.missing
        assert noisy is not None
        self.fitting.submit(
            "Denoising",
            lambda work: jobs.answer_all(recipe, noisy.frames, rows, work),
            lambda _: self.outcome_changed.emit(),
        )

    def _take_answer(self, answer: Answer) -> None:
        self._answers[answer.row] = answer
        self._glances.pop(answer.row, None)
        self.outcome_changed.emit()

    def _take_glance(self, glance: Glance) -> None:
        self._glances[glance.row] = glance
        self.outcome_changed.emit()
