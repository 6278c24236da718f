"""What a fit made of a layer's data."""

from dataclasses import dataclass, field

import numpy as np

from manifit import api, samples
from manifit.data.rows import RowMap
from manifit.fitting import finishing
from manifit.fitting.fit import Fit
from manifit.fitting.quantities import QUANTITIES
from manifit.fitting.run import fit_cloud
from manifit.methods.cloud import Cloud
from manifit.runtime import compilation
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.parameters import Settings
from manifit.runtime.stages import Stages, stage
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.layers import Recipe
from manifit_gui.model.document.marks import Selection

_FINISHING = ("even", "drop_outliers")


@dataclass(frozen=True, eq=False)
class Outcome:
    data: Data
    settings: Settings
    """As the user gave them; a viewpoint is in the file's own units."""
    plain: Fit
    """The method's own result."""
    fit: Fit
    """After even spacing, if that was asked for."""
    written: Fit
    """After outliers were dropped too, if that was asked for."""
    usable: Indices
    """The fit rows that took part in it."""
    moved: Floats
    """For each of those, how far it moved."""
    errors: Floats | None
    """For each of those, its distance from the truth, where that is known."""
    where: Selection | None = None
    """The only rows that were fitted."""
    stages: Stages = field(default_factory=dict, init=False)
    """What the app has derived from it, such as its mesh."""


def engine_settings(data: Data, settings: Settings) -> Settings:
    """With the viewpoint as given or as in the file, in the units of the fit."""
    given = data.conversion.place_to_fit(settings.get("viewpoint"))
    return {**settings, "viewpoint": given or data.dataset.viewpoint}


def unfinished(settings: Settings) -> Settings:
    """Without what only acts on a finished fit."""
    return {name: value for name, value in settings.items() if name not in _FINISHING}


def fit_recipe(data: Data, recipe: Recipe, previous: Outcome | None, work: Work) -> Outcome:
    """Switching even spacing or the dropping of outliers takes up the `previous` fit."""
    compilation.ensure_compiled(work)
    settings = recipe.method_settings()
    even, spaced = bool(settings.get("even")), None
    share = 0.75 if even else 0.95
    if (
        previous is not None
        and (previous.data, previous.fit.method, previous.where)
        == (data, recipe.method, recipe.where)
        and unfinished(previous.settings) == unfinished(settings)
    ):
        plain, share = previous.plain, 0.0
        spaced = None if previous.fit is plain else previous.fit
    else:
        given = engine_settings(data, unfinished(settings))
        plain = fit_cloud(recipe.method, cloud_of(data, recipe.where), given, work.part(0, share))
    fit = (spaced or finishing.evened(plain, work.part(share, 0.95))) if even else plain
    return outcome_of(data, recipe, plain, fit, work.part(0.95, 1))


@stage
def cloud_of(data: Data, where: Selection | None) -> Cloud:
    """Rows outside the selection are not usable in it."""
    if where is None:
        return data.cloud
    return api.cloud_of(data.original.points, data.original.conversion(data.scales, where.mask))


def outcome_of(data: Data, recipe: Recipe, plain: Fit, fit: Fit, work: Work) -> Outcome:
    settings = recipe.method_settings()
    written = finishing.without_outliers(fit) if settings.get("drop_outliers") else fit
    usable = np.flatnonzero(fit.details.cloud.usable.find(fit.rows) >= 0)
    moved, errors = QUANTITIES["moved"].values(fit, work)[usable], None
    if data.shape is not None:
        measuring = work.part(0, 1, "Measuring the error")
        errors = samples.distances(data.shape, fit.points[usable], measuring)
    return Outcome(data, settings, plain, fit, written, usable, moved, errors, recipe.where)


def final_points(data: Data, outcome: Outcome | None) -> Floats:
    """(n, D) by input row: the fitted points, or else the input. NaN where a fit left a row out."""
    return data.cloud.points if outcome is None else _fitted_points(outcome)


@stage
def _fitted_points(outcome: Outcome) -> Floats:
    inputs, written = outcome.data.cloud.points, outcome.written
    points = RowMap(written.rows, len(inputs)).spread(written.points, np.nan)
    return (
        points if outcome.where is None else np.where(outcome.where.mask[:, None], points, inputs)
    )
