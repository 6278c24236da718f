"""The paper's section 4: how curvature and noise bound the error of a tangent space.

m is the manifold's dimension and n the space's. The paper's √(m − 2) is read as √(m + 2), as in the
bound's other terms; it would be undefined for curves and surfaces.
"""

import itertools
from typing import NamedTuple

import numpy as np

from manifit.fitting.fit import Fit
from manifit.fitting.run import automatic_reference
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import build_tree
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

_PROBES, _MOST_NEIGHBOURS = 150, 2000
_HIGHEST_DIM = 6
_CURVED = 0.9  # the condition must hold everywhere, so the most curved parts decide


class Geometry(NamedTuple):
    dim: int
    ambient: int
    noise: float
    curvature: float
    """The paper's K."""
    positive_curvature: float
    """Its K⁺."""

    @property
    def strain(self) -> float:
        """Kσ² over its limit in the curvature–noise condition, which holds below 1."""
        return 2 * self.curvature * self._noise_floor / (self.dim + 4)

    def admissible_radii(self) -> tuple[float, float] | None:
        """Between them, the bound is positive."""
        if self.strain >= 1:
            return None
        m, root = self.dim, 1 + (1 - self.strain) ** 0.5
        largest = (m + 2) * (m + 4) * root / self.curvature if self.curvature else np.inf
        return (2 * (m + 2) * self._noise_floor / root) ** 0.5, largest**0.5

    def tangent_bound(self, radius: Floats, count: Floats) -> Floats:
        """On ‖P − P̂‖ from `count` points; infinite outside the admissible radii."""
        m, n, sigma, curvature, positive = self
        bent = curvature**0.5 * radius**2 / ((m + 2) * (2 * (m + 4)) ** 0.5)
        above = positive * radius**3 + sigma * (m * (n - m)) ** 0.5 * (
            sigma + radius / (m + 2) ** 0.5 + bent
        )
        below = radius**2 / (m + 2) - bent**2 - self._noise_floor
        return np.where(below > 0, (8 / count) ** 0.5 * above / below.clip(1e-300), np.inf)

    @property
    def _noise_floor(self) -> float:
        return self.noise**2 * (self.dim**0.5 + (self.ambient - self.dim) ** 0.5)


class Advice(NamedTuple):
    geometry: Geometry
    """In the cloud's local units."""
    neighbours: tuple[int, int] | None
    """How many of the fit's anchors the admissible radii hold."""


def curvature_constants(forms: Floats) -> tuple[float, float]:
    """K and K⁺ from the (normals, m, m) second fundamental forms.

    The paper's sums over principal curvatures are written as traces, which need no common axes.
    """
    products, traces = np.einsum("iab,jab->ij", forms, forms), np.einsum("iaa->i", forms)
    covariance = (forms.shape[1] + 2) * products - np.outer(traces, traces)
    return float(np.linalg.norm(covariance)), float(np.linalg.norm(products.diagonal()))


def second_forms(around: Floats, dim: int) -> Floats:
    """(normals, dim, dim) of the quadric through (k, D) points."""
    left, lengths, _ = np.linalg.svd(around - around.mean(axis=0), full_matrices=False)
    along, across = np.split(left * lengths, [dim], axis=1)
    pairs = list(itertools.product(range(dim), repeat=2))
    squares = [along[:, a] * along[:, b] / 2 for a, b in pairs]
    basis = np.column_stack([*squares, *along.T, np.ones(len(along))])
    # Each mixed term appears twice, and least squares shares it evenly.
    return np.linalg.lstsq(basis, across)[0][: len(pairs)].T.reshape(-1, dim, dim)


@stage
def _curvature(cloud: Cloud, dim: int, terms: int, work: Work) -> tuple[float, float]:
    """The two curvature constants of the automatic fit, in local units."""
    smooth, surface = automatic_reference(cloud, dim, work.part(0, 0.8))
    tree = build_tree(cloud.to_local(smooth.points[surface.on_it]), work.part(0.8, 0.9))
    probes, idle = tree.columns[:, :: len(tree.rows) // _PROBES + 1], work.part(0.9, 0.9)
    k, most = max(len(tree.rows) // 100, 5 * terms), max(len(tree.rows) // 3, 5 * terms)
    noise = smooth.settings["noise"] / cloud.unit
    # In a patch smaller than the noise, the fit's own ripples would pass for curvature.
    while True:
        near, reach = k_nearest(tree, probes, min(k, len(tree.rows), _MOST_NEIGHBOURS), idle)
        if k >= min(most, _MOST_NEIGHBOURS) or np.median(reach) > 3 * noise:
            break
        k = round(1.4 * k)
    constants = [curvature_constants(second_forms(tree.columns.T[each], dim)) for each in near]
    return tuple(np.quantile(constants, _CURVED, axis=0).tolist())


def advise(fit: Fit, work: Work) -> Advice | None:
    """For a fit with anchors. None where the curvature cannot be measured."""
    cloud, frames, terms = fit.details.cloud, fit.details.frames, (fit.dim + 1) * (fit.dim + 2) // 2
    if frames is None or fit.dim > _HIGHEST_DIM or len(cloud.usable) < 10 * terms:
        return None
    constants = _curvature(cloud, fit.dim, terms, work)
    geometry = Geometry(fit.dim, cloud.ambient, fit.noise / cloud.unit, *constants)
    if (radii := geometry.admissible_radii()) is None:
        return Advice(geometry, None)
    anchors = cloud.to_local(cloud.points[fit.rows[frames.anchors]]).T
    some = anchors[:: anchors.size // 300_000 + 1]
    counts = [
        [(np.linalg.norm(some - probe, axis=1) < radius).mean() * len(anchors) for radius in radii]
        for probe in some[:: len(some) // 30 + 1]
    ]
    fewest, most = np.median(counts, axis=0).round().astype(int).tolist()
    return Advice(geometry, (fewest, most))
