"""Tables with a known error: cells split in two, trees, clusters, and labelled measurements."""

import csv
import gzip
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import Floats, Indices


class Table(NamedTuple):
    name: str
    rows: Floats
    target: Floats
    """The truth, or a second measurement whose noise is independent of the rows'."""
    target_noise: float = 0.0
    """What that noise adds to a mean squared distance."""

    def error(self, rows: Floats) -> float:
        """The mean squared distance of a row from its own truth."""
        return float(np.mean(np.sum((rows - self.target) ** 2, axis=1))) - self.target_noise


class Labelled(NamedTuple):
    name: str
    rows: Floats
    labels: Indices


def counts_of(data: Path, name: str) -> Indices:
    """(cells, genes)"""
    if name == "pbmc68k":
        return _blood_counts(data)
    with gzip.open(data / "tables" / f"{name}.count.csv.gz", "rt") as file:
        return np.array([line[1:] for line in list(csv.reader(file))[1:]], np.int64).T


def _blood_counts(data: Path) -> Indices:
    """The file has log(1 + scaled counts), and a cell's least value stands for one count."""
    import h5py
    from scipy.sparse import csr_array

    with h5py.File(data / "tables" / "10x_pbmc68k_reduced.h5ad") as file:
        parts = tuple(file["raw.X"][name][:] for name in ("data", "indices", "indptr"))
    scaled = np.expm1(csr_array(parts).toarray().astype(float))
    one = np.where(scaled > 0, scaled, np.inf).min(axis=1, keepdims=True)
    return np.rint(scaled / one).astype(np.int64)


def cells(data: Path, name: str, seed: int, genes: int = 1000) -> Table:
    """Count splitting: each molecule goes to one of two halves, whose noise is independent."""
    counts = counts_of(data, name)
    counts = counts[counts.sum(axis=1) >= np.median(counts.sum(axis=1)) / 5]
    half = np.random.default_rng(seed).binomial(counts, 0.5)
    kept = np.argsort(-counts.sum(axis=0), kind="stable")[:genes]
    one, other = (
        np.log1p(1e4 * each / each.sum(axis=1, keepdims=True))[:, kept]
        for each in (half, counts - half)
    )
    noise = float(np.mean(np.sum((one - other) ** 2, axis=1))) / 2
    return Table(f"{name}, {len(kept):,} genes", one, other, noise)


def _piece(dim: int, columns: int, random: np.random.Generator) -> Callable[[int], Floats]:
    """Draws points of a bent piece that starts at the origin."""
    waves, axes = random.normal(size=(dim, 4)), random.normal(size=(4, columns))
    return lambda count: np.sin(1.5 * random.random((count, dim)) @ waves) @ axes / columns**0.5


def tree(
    seed: int, noise: float = 0.12, columns: int = 60, branches: int = 8, each: int = 400
) -> Table:
    """Each branch starts on an earlier one."""
    random = np.random.default_rng(seed)
    truth = _piece(1, columns, random)(each)
    for _ in range(branches - 1):
        start = truth[random.integers(len(truth))]
        truth = np.vstack([truth, start + _piece(1, columns, random)(each)])
    name = f"tree of {branches}, {len(truth):,} × {columns}, σ = {noise:g}"
    return Table(name, random.normal(truth, noise), truth)


def clusters(seed: int, louder: float = 1.0, columns: int = 40, each: int = 800) -> Table:
    """Of dimension 0, 1, 2 and 3, in that order, and each with its own noise."""
    random = np.random.default_rng(seed)
    truth = np.vstack(
        [random.normal(0, 0.6, columns) + _piece(dim, columns, random)(each) for dim in range(4)]
    )
    noise = louder * np.repeat([0.12, 0.06, 0.1, 0.08], each)[:, None]
    name = f"clusters, {len(truth):,} × {columns}, σ ≤ {noise.max():g}"
    return Table(name, random.normal(truth, noise), truth)


def with_unequal_columns(table: Table, seed: int) -> Table:
    """Each column's noise is multiplied by a factor between a third and three."""
    factors = 3 ** np.random.default_rng(seed).uniform(-1, 1, table.rows.shape[1])
    rows = table.target + factors * (table.rows - table.target)
    return Table(f"{table.name}, unequal columns", rows, table.target)


def labelled(name: str, noise: float = 0.0, standardised: bool = False) -> Labelled:
    """One of the tables that come with scikit-learn."""
    from sklearn import datasets

    rows, labels = getattr(datasets, f"load_{name.replace(' ', '_')}")(return_X_y=True)
    if standardised:
        rows, name = (rows - rows.mean(axis=0)) / rows.std(axis=0), f"{name}, standardised"
    if noise:
        rows, name = np.random.default_rng(0).normal(rows, noise), f"{name}, σ = {noise:g} added"
    return Labelled(name, rows, labels)


def tuning_tables(data: Path) -> Iterator[Table]:
    """The method's design and constants were chosen on these."""
    yield from (cells(data, "RNAmix_celseq2", 0), cells(data, "cellmix1", 0))
    yield from (tree(0), tree(1), tree(2, 0.3), clusters(0), clusters(1), clusters(2, 3))


def held_out_tables(data: Path) -> Iterator[Table]:
    """These played no part in that."""
    yield from (cells(data, "pbmc68k", 100), cells(data, "RNAmix_celseq2", 100, 3000))
    yield from (cells(data, "cellmix1", 100, 300), tree(100), tree(101), tree(102, 0.05))
    yield from (tree(103, 0.4), tree(104, 0.12, 300, 5, 200), tree(105, 0.12, 20, 12, 500))
    yield from (with_unequal_columns(tree(106), 106), clusters(100), clusters(101))
    yield from (clusters(102, 4), clusters(103, 1, 200, 150), clusters(104, 1, 15))


def tuning_labelled() -> Iterator[Labelled]:
    yield from (labelled("digits"), labelled("digits", 4))
    for name in ("wine", "breast cancer"):
        yield from (labelled(name), labelled(name, standardised=True))


def held_out_labelled() -> Iterator[Labelled]:
    yield from (labelled("digits", 2), labelled("digits", 8), labelled("iris"))
    yield from (labelled("wine", 1, True), labelled("breast cancer", 1, True))


def tuned_peer(table: Table) -> tuple[float, str]:
    """PCA and then a mean over neighbours, at the rank and the k that the truth shows best."""
    from sklearn.neighbors import NearestNeighbors

    mean = table.rows.mean(axis=0)
    axes = np.linalg.svd(table.rows - mean, full_matrices=False)[2]
    sizes, trials = (1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 112, 160), []
    for rank in (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 50):
        scores = (table.rows - mean) @ axes[:rank].T
        search = NearestNeighbors(n_neighbors=sizes[-1], algorithm="brute").fit(scores)
        near, sums = search.kneighbors(scores)[1], np.zeros(scores.shape)
        target = (table.target - mean) @ axes[:rank].T
        outside = table.error(mean + target @ axes[:rank])
        for last, k in itertools.pairwise((0, *sizes)):
            sums += scores[near[:, last:k]].sum(axis=1)
            error = outside + float(np.mean(np.sum((sums / k - target) ** 2, axis=1)))
            trials.append((error, f"rank {min(rank, len(axes))}, k = {k}"))
    return min(trials)
