"""A stack of images, and each method's newest answer for it."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QObject

from manifit.images import IMAGE_METHODS
from manifit.images.figure import Row
from manifit.images.result import Denoised
from manifit.runtime.arrays import Singles
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Value
from manifit.runtime.work import Work
from manifit_gui.model.document import image_recipe as jobs
from manifit_gui.model.document.base import Document, with_value
from manifit_gui.model.document.history import History
from manifit_gui.model.document.image_data import ImageData
from manifit_gui.model.document.image_recipe import (
    AS_IT_IS,
    NOISY,
    ORIGINAL,
    Answer,
    ImageRecipe,
    Preview,
)
from manifit_gui.model.jobs.queue import JobQueue

FINAL, FIRST_LOOK, STALE = "final", "first look", "stale"


class Cell(NamedTuple):
    pixels: Singles
    state: str
    scores: tuple[float, float] | None = None
    """PSNR and SSIM."""


class ImageDocument(Document[ImageRecipe]):
    """Noise is added first. Then each row gets a first look, and then its run on all frames."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(ImageRecipe(), parent)
        self.data: ImageData | None = None
        self.outcome: Answer | None = None
        """The noisy frames."""
        self.previewing = JobQueue(self)
        self._latest: dict[str, Answer] = {}
        """For each row. It stays on screen until the next is ready."""
        self._previews: dict[str, Preview] = {}
        self.fitting.previewed.connect(self._take_answer)
        self.previewing.previewed.connect(self._take_preview)
        self.previewing.failed.connect(self.report)

    @property
    def recipe(self) -> ImageRecipe:
        return self.state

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
        return self.results.get(self.recipe.key_of(row))

    def result(self, row: str) -> Denoised | None:
        answer = self.answer(row)
        return answer.result if answer and isinstance(answer.result, Denoised) else None

    def cell(self, row: str, frame: int) -> Cell | None:
        """The best that there is to show."""
        current, preview = self.answer(row), self._previews.get(row)
        if current is None and preview is not None and frame in preview.frames:
            place, scores = list(preview.frames).index(frame), preview.scores
            state = FIRST_LOOK if preview.key == self.recipe.key_of(row) else STALE
            return Cell(
                preview.frames[frame], state, scores and (scores.psnr(place), scores.ssim(place))
            )
        answer = current or self._latest.get(row)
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
            if self.previewing.busy and not self.fitting.busy:
                self.refit()
            elif self.fitting.busy:
                self._preview(lambda: None)
            self.recipe_changed.emit()
            self.edited.emit()

    def restore(self, recipe: ImageRecipe, answers: tuple[Answer, ...]) -> None:
        """Start over from a project, with the rows that it holds."""
        self.opening.cancel()
        self.history, self.data = History(recipe), recipe.source
        self.results, self._latest, self._previews = {each.key: each for each in answers}, {}, {}
        self.outcome = self.answer(NOISY)
        self.data_changed.emit()
        self._follow_state()
        self.outcome_changed.emit()

    def change(self, recipe: ImageRecipe, gesture: str | None = None) -> None:
        if self.recipe.source is None:
            self.history = History(recipe)
        elif recipe != self.recipe:
            self.history.record(recipe, gesture)
        elif self.fitting.busy or self.previewing.busy:
            return
        self._follow_state()

    def refit(self) -> None:
        self.report(None)
        recipe = self.recipe
        if recipe.source is not self.data:
            self.data, self.outcome, self._latest, self._previews = recipe.source, None, {}, {}
            self.data_changed.emit()
        self.fitting.cancel()
        self.previewing.cancel()
        if recipe.source is None:
            return
        self._latest |= {row: found for row in self.rows if (found := self.answer(row))}
        if (noisy := self.answer(NOISY)) is None:

            def go_on(answer: Answer) -> None:
                self.outcome = answer
                self._take_answer(answer)
                self.refit()

            self.fitting.submit("Adding noise", lambda work: jobs.noisy_answer(recipe, work), go_on)
        else:
            if noisy is not self.outcome:
                self.outcome = noisy
                self.outcome_changed.emit()
            self._preview(self._run_on_all)

    def _follow_state(self) -> None:
        self._forget_old()
        self.refit()
        self.recipe_changed.emit()

    def _files_in(self, state: ImageRecipe) -> Collection[Hashable]:
        return [state.source]

    def _results_of(self, state: ImageRecipe) -> Mapping[Hashable, int]:
        size = state.source.stack.frames.nbytes if state.source else 0
        return dict.fromkeys(map(state.key_of, (NOISY, *IMAGE_METHODS)), size)

    def _preview(self, then: Callable[[], object]) -> None:
        recipe, noisy = self.recipe, self.result(NOISY)
        if noisy is not None and self.missing:
            rows = [
                row
                for row in self.missing
                if any((c := self.cell(row, f)) is None or c.state == STALE for f in recipe.columns)
            ]
            self.previewing.submit(
                "Taking a first look",
                lambda work: jobs.preview_rows(recipe, noisy.frames, rows, work),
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
        self._latest[answer.row] = self.results[answer.key] = answer
        self._previews.pop(answer.row, None)
        self.outcome_changed.emit()

    def _take_preview(self, preview: Preview) -> None:
        self._previews[preview.row] = preview
        self.outcome_changed.emit()
