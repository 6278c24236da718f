"""One layer's recipe, applied to the files of a folder. Runs in a worker thread."""

import csv
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from io import StringIO
from pathlib import Path
from typing import NamedTuple

from manifit import io
from manifit.data.conditions import chosen_rows
from manifit.fitting.batch import fit_each, outputs_for
from manifit.fitting.output import write_fit
from manifit.io.files.atomic import replacing
from manifit.runtime.errors import Cancelled, InputError, refusal
from manifit.runtime.work import Work
from manifit_gui.model.document.data import load_file
from manifit_gui.model.document.layers import Recipe
from manifit_gui.model.document.marks import Selection
from manifit_gui.model.document.outcome import fit_recipe
from manifit_gui.model.document.summary import summary_of
from manifit_gui.model.document.units import stated_unit
from manifit_gui.model.jobs.faults import explained

WRITTEN, SKIPPED, FAILED = "written", "skipped", "failed"


class Row(NamedTuple):
    """What became of one file. Lengths are in its `unit`."""

    file: str
    status: str
    output: str = ""
    points: int | None = None
    dimension: int | None = None
    noise: float | None = None
    moved: float | None = None
    uncertainty: float | None = None
    unit: str = ""
    outliers: int | None = None
    seconds: float | None = None
    notes: str = ""


@dataclass(frozen=True)
class Batch:
    recipe: Recipe
    """Of its `where`, only a condition carries over to other files."""
    columns: tuple[str, ...]
    standardise: bool
    unit: str
    """For the files that state none, and have the layer's own `extension`."""
    extension: str
    extras: Sequence[str]

    @property
    def condition(self) -> str:
        return self.recipe.where.condition if self.recipe.where else ""

    def run(
        self,
        inputs: Sequence[Path],
        folder: Path,
        forced: str | None,
        overwrite: bool,
        work: Work,
        tell: Callable[[Row], object],
    ) -> None:
        dropping = bool(self.recipe.method_settings().get("drop_outliers"))
        outputs = outputs_for(inputs, folder, forced, self.recipe.method, dropping)

        def fit_one(path: Path, output: Path) -> Row:
            done, count = inputs.index(path), len(inputs)
            part = replace(work, preview=None).part(done / count, (done + 1) / count)
            part.report(0)
            if not overwrite and os.path.lexists(output):
                return Row(path.name, SKIPPED, notes=f"{output.name} is there already.")
            try:
                return self._fit(path, output, part)
            except Cancelled:
                raise
            except Exception as error:  # even a fault of ours must not cost the other files
                raise explained(error) from None

        for path, _, result in fit_each(inputs, outputs, fit_one):
            tell(result if isinstance(result, Row) else Row(path.name, FAILED, notes=str(result)))

    def _fit(self, path: Path, output: Path, work: Work) -> Row:
        data = load_file(path, work.part(0, 0.1), self.columns, self.standardise)
        io.check_destination(output, data.cloud.ambient, data.original.faces is not None)
        only = chosen_rows(data.original, self.condition or None)
        where = None if only is None else Selection(only, self.condition)
        recipe = replace(self.recipe, source=data, where=where)
        outcome = fit_recipe(data, recipe, None, work.part(0.1, 0.9))
        fit, summary, viewpoint = (
            outcome.written,
            summary_of(outcome),
            recipe.settings.get("viewpoint"),
        )
        notes = write_fit(
            output, data.original, fit, self.extras, work.part(0.9, 1), data.scales, viewpoint, only
        )
        unit = stated_unit(data) or self.unit * (io.plain_extension(path) == self.extension)
        found = fit.dim < data.cloud.ambient
        return Row(
            path.name,
            WRITTEN,
            str(output),
            len(outcome.usable),
            fit.dim if found else None,
            None if fit.details.unchanged else fit.noise or None,
            summary.moved,
            summary.uncertainty,
            "" if self.standardise else unit,
            None if outcome.fit.details.outliers is None else int(outcome.fit.outliers.sum()),
            fit.seconds,
            " ".join([*data.dataset.warnings, *fit.warnings, *notes]),
        )


def files_in(folder: Path) -> dict[str, list[Path]]:
    """Those that may hold points, by extension. Subfolders and hidden files are left out."""
    readable = {each for extensions in io.readable_kinds().values() for each in extensions}
    found: dict[str, list[Path]] = {}
    try:
        for path in sorted(folder.iterdir()):
            extension = io.plain_extension(path)
            if extension in readable and not path.name.startswith(".") and path.is_file():
                found.setdefault(extension, []).append(path)
    except OSError as error:
        raise refusal("read", folder, error, "Choose another folder") from None
    return found


def write_table(path: Path, rows: Sequence[Row]) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"Cannot write {path.name}: the table's name must end in .csv.")
    text = StringIO()
    csv.writer(text).writerows([Row._fields, *rows])
    with replacing(path) as stream:
        stream.write(text.getvalue().encode("utf-8-sig", "backslashreplace"))
