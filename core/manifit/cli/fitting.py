"""What `fit` and `mesh` share: from flags and a file to a fit, and the report on it."""

import json
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from manifit import io
from manifit.cli.arguments import METHOD_PARAMETERS
from manifit.data.conditions import chosen_rows
from manifit.data.dataset import Dataset
from manifit.data.units import scales_of, units_warning
from manifit.methods import METHODS, SHARED_PARAMETERS
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, Settings
from manifit.runtime.work import Work

if TYPE_CHECKING:
    from manifit.fitting.fit import Fit


class Fitted(NamedTuple):
    dataset: Dataset
    fit: "Fit"
    scales: Floats | None
    warnings: list[str]
    viewpoint: Position | None
    """In the file's own units."""
    only: Mask | None
    """The rows that meet --where."""

    @property
    def selected(self) -> int:
        """How many of the fit's rows were selected."""
        return len(self.fit.rows) if self.only is None else int(self.only[self.fit.rows].sum())

    def selection(self, condition: str | None) -> Mask | None:
        """The fit rows that meet it."""
        rows = chosen_rows(self.dataset, condition)
        return None if rows is None else rows[self.fit.rows]

    def summary(self, notes: list[str]) -> dict[str, Any]:
        others = 0 if self.only is None else int((~self.only).sum())
        where_they_apply = {
            "viewpoint": self.viewpoint,
            "selected": None if self.only is None else int(self.only.sum()),
            "dropped": self.fit.details.dropped,
            "unchanged": self.fit.details.unchanged or None,
        }
        return {
            "method": self.fit.method,
            "dim": self.fit.dim,
            "noise": self.fit.noise,
            "points": self.selected + others,
            "seconds": self.fit.seconds,
            "warnings": self.warnings + notes,
        } | {key: value for key, value in where_they_apply.items() if value is not None}


def fit_file(
    path: Path, arguments: Namespace, work: Work, check: Callable[[Dataset], object] = id
) -> Fitted:
    """`check` may refuse the points before the fit starts."""
    if arguments.columns is None:
        io.check_size(path)
    dataset = io.read(path, arguments.columns, progress=work.progress)
    check(dataset)
    only = chosen_rows(dataset, arguments.where)

    from manifit import api
    from manifit.fitting.run import fit_cloud
    from manifit.runtime import compilation

    scales = None
    if arguments.standardise:
        scales = scales_of(dataset.points if only is None else dataset.points[only])
    conversion = dataset.conversion(scales, only)
    cloud = api.cloud_of(dataset.points, conversion)
    compilation.ensure_compiled(work)
    settings = dict(settings_from(arguments))
    viewpoint = settings["viewpoint"] or dataset.viewpoint
    settings["viewpoint"] = conversion.place_to_fit(viewpoint)
    fit = fit_cloud(arguments.method, cloud, settings, work)
    warnings = [*reading_warnings(dataset.as_fitted(scales, cloud.points)), *fit.warnings]
    viewpoint = viewpoint or conversion.place_from_fit(fit.viewpoint)
    return Fitted(dataset, fit, scales, warnings, viewpoint, only)


def reading_warnings(fitted: Dataset) -> list[str]:
    """Of a dataset in the units of its fit, with the flag for a remedy that they name."""
    warnings = filter(None, [*fitted.warnings, units_warning(fitted)])
    return [
        each + " (--standardise)" * each.endswith("standardise the columns for the fit.")
        for each in warnings
    ]


def report(arguments: Namespace, summary: dict[str, Any], sentence: str) -> None:
    print(json.dumps(summary) if arguments.json else sentence)


def refuse_fitting_flags(arguments: Namespace, reason: str) -> None:
    """Where nothing is fitted, they would silently do nothing."""
    parameters = (*SHARED_PARAMETERS, *METHOD_PARAMETERS.values())
    given = [each.flag for each in parameters if getattr(arguments, each.name) is not None]
    given += ["--method"] * (arguments.method != "auto") + ["--standardise"] * arguments.standardise
    if given:
        raise InputError(f"{reason}, so {given[0]} does not apply. Run `manifit fit` first.")


def settings_from(arguments: Namespace) -> Settings:
    method = METHODS[arguments.method]
    given = {}
    for parameter in (*SHARED_PARAMETERS, *METHOD_PARAMETERS.values()):
        if (value := getattr(arguments, parameter.name)) is None:
            continue
        if parameter not in (*SHARED_PARAMETERS, *method.parameters):
            owner = next(each for each in METHODS.values() if parameter in each.parameters)
            raise InputError(
                f"{parameter.flag} does not apply to the method '{method.name}'. Add "
                f"--method {owner.name}, or leave it out."
            )
        given[parameter.name] = value
    return method.validate(given)
