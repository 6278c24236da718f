"""The dimension and the noise of a cloud, as given or as estimated, for every method.

`dimension` comes first. `noise` then reads σ from the residuals of local quadratics (`probes`),
corrected for their small samples (`variances`). `rounding` raises σ for quantised values, and
`sparse` lowers it where undersampled shape passes for noise. `roughness` gives the curve of
residual against radius that the app plots; no fit depends on it.
"""

import numpy as np

from manifit.geometry.tree import in_tree_order
from manifit.methods.automatic.estimates.dimension import estimate_dimension
from manifit.methods.automatic.estimates.noise import NoiseField, estimate_noise
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.methods.parameters import DIM
from manifit.runtime.arrays import Indices
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

NO_MANIFOLD = (
    "The points show no curve or surface at any scale: they fill their space, or are too few. "
    "Set the dimension d to fit one anyway."
)
# The estimates describe the data, so they do not change with a fit's seed.
_ESTIMATE_SEED = 0


@stage
def shuffled_positions(cloud: Cloud, work: Work) -> Indices:
    """Tree positions in a random order that does not depend on the coordinate axes."""
    tree = cloud.distinct(work).tree
    return in_tree_order(tree, np.random.default_rng(_ESTIMATE_SEED).permutation(len(tree.rows)))


def with_estimates(cloud: Cloud, settings: Settings, work: Work) -> Settings:
    """With d and σ filled in. Refuses points that show no manifold, unless d is given."""
    dim = required_dimension(cloud, settings["dim"], work.part(0, 0.5))
    if (noise := settings["noise"]) is None:
        noise = cloud.unit * noise_field(cloud, dim, Tuning(), work.part(0.5, 1)).typical
    return {**settings, "dim": dim, "noise": noise}


def required_dimension(cloud: Cloud, given: int | None, work: Work) -> int:
    if (dim := resolve_dimension(cloud, given, Tuning(), work)) is None:
        raise InputError(NO_MANIFOLD, DIM.name)
    return dim


def resolve_dimension(cloud: Cloud, given: int | None, tuning: Tuning, work: Work) -> int | None:
    """None where none is given and the points show no manifold."""
    if given is not None and given >= cloud.ambient:
        raise InputError(
            f"A manifold of dimension {given} does not fit in {cloud.ambient} coordinates. Set the "
            f"dimension d to {cloud.ambient - 1} or less.",
            DIM.name,
        )
    cloud.require_points(given or 1, work)
    return given or _estimated_dimension(cloud, tuning, work)


@stage
def _estimated_dimension(cloud: Cloud, tuning: Tuning, work: Work) -> int | None:
    tree = cloud.distinct(work.part(0, 0.4, "Finding neighbours")).tree
    span, work = len(tree.columns), work.part(0.4, 1, "Estimating the dimension")
    shuffled = shuffled_positions(cloud, work)
    found = estimate_dimension(tree, shuffled, tuning, work) if span > 1 else None
    return span if found is None and span < cloud.ambient else found


@stage
def noise_field(cloud: Cloud, dim: int, tuning: Tuning, work: Work) -> NoiseField:
    """In the cloud's local units."""
    work = work.part(0, 1, "Estimating the noise")
    tree = cloud.distinct(work.part(0, 0.3)).tree
    if dim >= len(tree.columns):
        return NoiseField(0.0)
    return estimate_noise(tree, shuffled_positions(cloud, work), dim, tuning, work.part(0.3, 1))
