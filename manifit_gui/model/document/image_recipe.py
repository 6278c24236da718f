"""What the user has chosen for a stack, and the jobs that turn it into rows of the grid."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from manifit.images import IMAGE_METHODS
from manifit.images import parameters as p
from manifit.images.corruption import with_band, with_noise
from manifit.images.preview import preview_frames
from manifit.images.result import Denoised
from manifit.images.run import denoise_frames
from manifit.images.scores import Scores, score
from manifit.runtime.arrays import Singles
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work
from manifit_gui.model.document.image_data import ImageData

AS_IT_IS, EVERYWHERE, BAND = "as it is", "everywhere", "band"
ORIGINAL, NOISY = "original", "noisy"
SLIDERS = (p.DIM, p.NEIGHBOURS, p.DEGREE, p.ITERATIONS, p.NOISE)
_FIRST = ("auto", "paper")


@dataclass(frozen=True)
class ImageRecipe:
    source: ImageData | None = None
    corruption: str = AS_IT_IS
    settings: Settings = field(default_factory=dict)
    methods: frozenset[str] = frozenset(IMAGE_METHODS)
    columns: tuple[int, ...] = ()

    @property
    def added(self) -> float:
        return 0 if self.corruption == AS_IT_IS else self.settings.get("added", p.ADDED.default)

    @property
    def by_channel(self) -> bool:
        return self.source is not None and self.source.stack.has_channels

    def settings_of(self, row: str) -> Settings:
        parameters = IMAGE_METHODS[row].parameters if row in IMAGE_METHODS else ()
        return {each.name: self.settings.get(each.name) for each in parameters if each in SLIDERS}

    def key_of(self, row: str) -> Hashable:
        """Everything that decides this row's frames."""
        return row, self.source, self.corruption, self.added, *self.settings_of(row).values()

    def running_order(self) -> list[str]:
        return [name for name in dict.fromkeys((*_FIRST, *IMAGE_METHODS)) if name in self.methods]


class Answer(NamedTuple):
    """A row for all frames, or why there is none."""

    row: str
    key: Hashable
    result: Denoised | InputError
    scores: Scores | None = None


class Preview(NamedTuple):
    """A row for a few frames, at a first look."""

    row: str
    key: Hashable
    frames: Mapping[int, Singles]
    scores: Scores | None


def noisy_answer(recipe: ImageRecipe, work: Work) -> Answer:
    assert recipe.source is not None
    frames = recipe.source.stack.frames
    if recipe.corruption == EVERYWHERE:
        frames = with_noise(frames, recipe.added, 0, work.part(0, 0.4))
    elif recipe.corruption == BAND:
        frames = with_band(frames, recipe.source.poses, recipe.added, 0)
    scores = _scores(recipe, frames, slice(None), work.part(0.4, 1))
    return Answer(NOISY, recipe.key_of(NOISY), Denoised(frames, 0), scores)


def preview_rows(recipe: ImageRecipe, noisy: Singles, rows: Sequence[str], work: Work) -> None:
    """Previews a `Preview` for each row where that saves time."""
    if recipe.by_channel:  # then σ is not one number, which a few frames could be given
        return
    columns = list(dict.fromkeys(recipe.columns))
    for index, row in enumerate(rows):
        stage = work.part(index / len(rows), (index + 1) / len(rows))
        try:
            frames = preview_frames(
                IMAGE_METHODS[row], noisy, columns, recipe.settings_of(row), stage
            )
        except InputError:
            continue  # the whole run says what is wrong
        if frames is not None and work.preview is not None:
            scores = _scores(recipe, frames, columns, stage.part(1, 1))
            shown = dict(zip(columns, frames, strict=True))
            work.preview(Preview(row, recipe.key_of(row), shown, scores))


def answer_all(recipe: ImageRecipe, noisy: Singles, rows: Sequence[str], work: Work) -> None:
    """Previews an `Answer` for each row, as it finishes."""
    for index, row in enumerate(rows):
        stage = work.part(index / len(rows), (index + 1) / len(rows))
        try:
            given = recipe.settings_of(row)
            result = denoise_frames(row, noisy, given, stage.part(0, 0.9), recipe.by_channel)
            scores = _scores(recipe, result.frames, slice(None), stage.part(0.9, 1))
            answer = Answer(row, recipe.key_of(row), result, scores)
        except InputError as error:
            answer = Answer(row, recipe.key_of(row), error.with_traceback(None))
        if work.preview is not None:
            work.preview(answer)


def _scores(
    recipe: ImageRecipe, frames: Singles, which: slice | list[int], work: Work
) -> Scores | None:
    if recipe.source is None or recipe.corruption == AS_IT_IS:
        return None
    return score(frames, recipe.source.stack.frames[which], work)
