"""Each frame's nearest frames, and their principal components.

A frame has thousands of coordinates and a neighbourhood a hundred frames, so everything is worked
out from the frames' inner products. Close frames share most of their neighbours, so they are taken
in groups, and the products are formed once for each group.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from manifit.images.components import features, partition, smallest, squared_distances
from manifit.images.parameters import DIM, NEIGHBOURS, PAPER_NEIGHBOURS
from manifit.runtime.arrays import Indices, Singles
from manifit.runtime.errors import InputError
from manifit.runtime.parallel import in_turn
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

Result = TypeVar("Result")

_FEATURES = 40
_GROUP = 96
_CANDIDATES = 2500
_SPARE_AXES, _ROUNDS = 8, 3


class Group(NamedTuple):
    """Close frames, and the pool of all their neighbours."""

    own: Indices
    """(g,) rows of the stack."""
    pool: Indices
    """(u,) rows of the stack."""
    mean: Singles
    """(D,) of the pool."""
    centred: Singles
    """(u, D) the pool, less its mean."""
    products: Singles
    """(u, u) of those."""
    near: Indices
    """(g, k) positions in the pool, nearest first, starting with the frame itself."""
    squares: Singles
    """(g, k) their squared distances."""

    def components(self, dim: int) -> tuple[Singles, Singles]:
        """Each neighbourhood's (g, k, d) unit left singular vectors, and (g, 1, d) their values."""
        gram = np.stack([self.products[near][:, near] for near in self.near])
        gram -= gram.mean(axis=1, keepdims=True)
        gram -= gram.mean(axis=2, keepdims=True)
        size = np.trace(gram, axis1=1, axis2=2).clip(1e-30)[:, None, None]
        gram /= size
        count, width = len(gram[0]), dim + _SPARE_AXES
        if count <= 2 * width:
            squares, vectors = np.linalg.eigh(gram)
        else:
            span = np.random.default_rng(0).standard_normal((count, width), np.float32)
            for _ in range(_ROUNDS):
                span = np.linalg.qr(gram @ (gram @ span))[0]
            squares, turn = np.linalg.eigh(span.mT @ gram @ span)
            vectors = span @ turn
        squares = squares[:, None, -dim:]
        real = squares > 1e-6  # the rest is rounding
        return vectors[..., -dim:] * real, np.sqrt(squares * real * size)

    def over_pool(self, values: Singles) -> Singles:
        """(g, m, k) values of the neighbours as (g · m, u) values of the pool."""
        spread = np.zeros((*values.shape[:2], len(self.pool)), np.float32)
        np.put_along_axis(spread, self.near[:, None], values, axis=2)
        return spread.reshape(-1, len(self.pool))


def for_each_group(
    rows: Singles,
    k: int,
    compute: Callable[[Group], Result],
    commit: Callable[[Result], object],
    work: Work,
) -> None:
    """Principal coordinates propose the neighbours of (n, D) rows, and all D pixels rank them."""
    places = features(rows, _FEATURES, work.part(0, 0.08))
    groups = partition(places, int(np.clip(4e6 // k**2, 4, _GROUP)))
    centres = np.stack([places[own].mean(axis=0) for own in groups])
    wanted = max(_CANDIDATES, 4 * k) // len(groups[0]) + 1

    def gather(index: int) -> Result:
        own = groups[index]
        closest = np.argsort(((centres - centres[index]) ** 2).sum(axis=1))[:wanted]
        candidates = np.concatenate([groups[each] for each in closest])
        proposed = smallest(squared_distances(places[own], places[candidates]), k)
        pool = np.union1d(candidates[proposed], own)
        centred = rows[pool]
        mean = centred.mean(axis=0)
        centred -= mean
        products, itself = centred @ centred.T, np.searchsorted(pool, own)
        squares = products.diagonal() + products[itself, itself][:, None] - 2 * products[itself]
        squares[np.arange(len(own)), itself] = -np.inf
        near = np.argsort(squares, axis=1)[:, :k]
        squares = np.take_along_axis(squares, near, axis=1).clip(0)
        return compute(Group(own, pool, mean, centred, products, near, squares))

    in_turn(range(len(groups)), gather, lambda _, result: commit(result), work.part(0.08, 1))


def neighbour_count(settings: Settings, count: int, needed: int) -> tuple[int, tuple[str, ...]]:
    """k, and a warning where the paper's had to be lowered. A patch needs `needed` frames."""
    given = settings["neighbours"]
    need = f"these settings need {needed:,} neighbours"
    if count < needed:
        raise InputError(
            f"There are {count:,} frames, and {need}. Lower the dimension d or the degree q, give "
            "more frames, or use the automatic method.",
            DIM.name,
        )
    if given is not None and given > count:
        raise InputError(
            f"There are {count:,} frames, fewer than k = {given:,}. Lower k, or give more frames.",
            NEIGHBOURS.name,
        )
    if (given or PAPER_NEIGHBOURS) < needed:
        raise InputError(
            f"k = {given or PAPER_NEIGHBOURS} is too small: {need}. Raise k, or lower the "
            "dimension d or the degree q.",
            NEIGHBOURS.name,
        )
    if given is not None or count >= PAPER_NEIGHBOURS:
        return given or PAPER_NEIGHBOURS, ()
    k = max(count // 2, needed)
    return k, (
        f"There are {count:,} frames, fewer than the paper's k = {PAPER_NEIGHBOURS}, so k = {k} "
        "was used. Set k to choose another.",
    )
