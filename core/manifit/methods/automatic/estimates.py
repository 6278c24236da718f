"""The dimension and the noise of a cloud, as given or as estimated, for every method."""

import numpy as np

from manifit.arrays import Indices
from manifit.errors import InputError
from manifit.geometry.tree import in_tree_order
from manifit.methods.automatic.dimension import estimate_dimension
from manifit.methods.automatic.noise import NoiseField, estimate_noise
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.methods.parameters import DIM
from manifit.work import Work

NO_MANIFOLD = (
    "The points show no curve or surface at any scale: they fill their space, or are too few. "
    "Set the dimension d to fit one anyway."
)
# The estimates describe the data, so they do not change with a fit's seed.
_ESTIMATE_SEED = 0


def shuffled_positions(cloud: Cloud, work: Work) -> Indices:
    """The core's points in a random order that does not depend on the coordinate axes."""
    tree = cloud.core(work).tree
    generator = np.random.default_rng(_ESTIMATE_SEED)
    return cloud.stage(
        "shuffled", (), lambda: in_tree_order(tree, generator.permutation(len(tree.rows)))
    )


def resolve_dimension(
    cloud: Cloud, given: int | None, work: Work, tuning: Tuning = Tuning()
) -> int | None:
    """None where none is given and the points show no manifold."""
    if given is not None and given >= cloud.ambient:
        raise InputError(
            f"A manifold of dimension {given} does not fit in {cloud.ambient} coordinates. Set the "
            f"dimension d to {cloud.ambient - 1} or less.",
            DIM.name,
        )
    cloud.require_points(given or 1, work)
    if given is not None:
        return given

    def estimate() -> int | None:
        tree = cloud.core(work.part(0, 0.4, "Finding neighbours")).tree
        span, stage = len(tree.columns), work.part(0.4, 1, "Estimating the dimension")
        shuffled = shuffled_positions(cloud, stage)
        found = estimate_dimension(tree, shuffled, tuning, stage) if span > 1 else None
        return span if found is None and span < cloud.ambient else found

    return cloud.stage("dimension", tuning, estimate)


def noise_field(cloud: Cloud, dim: int, work: Work, tuning: Tuning = Tuning()) -> NoiseField:
    """In the cloud's local units."""
    stage = work.part(0, 1, "Estimating the noise")
    tree = cloud.core(stage.part(0, 0.3)).tree
    if dim >= len(tree.columns):
        return NoiseField(0.0)
    return cloud.stage(
        "noise",
        (dim, tuning),
        lambda: estimate_noise(
            tree, shuffled_positions(cloud, stage), dim, tuning, stage.part(0.3, 1)
        ),
    )
