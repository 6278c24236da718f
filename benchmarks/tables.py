"""The automatic fit of tables, given nothing, beside the tuned peer and MAGIC.

MAGIC needs an older NumPy, so it runs in the interpreter that `MAGIC_PYTHON` names, if any.
With the argument `tuning`, this lowers and raises each number of `TableTuning` instead.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.decomposition import PCA
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors
from sklearn.pipeline import make_pipeline

import manifit
import table_cases
from cases import DATA, shape_case
from manifit.methods import METHODS
from manifit.methods.automatic import method
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work
from manifit.samples import SHAPES
from manifit.samples.shapes import turned_into
from manifit.sklearn import ManifoldFitter
from table_cases import Labelled, Table
from timing import table

_MAGIC = """
import sys, magic, numpy
rows = numpy.load(sys.argv[1])
model = magic.MAGIC(random_state=0, verbose=0)
numpy.save(sys.argv[1], model.fit_transform(rows, genes="all_genes"))
"""


def by_magic(rows: Floats) -> Floats | None:
    """At its defaults."""
    if not (python := os.environ.get("MAGIC_PYTHON")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "rows.npy"), rows)
        subprocess.run([python, "-W", "ignore", "-c", _MAGIC, path], check=True)
        return np.asarray(np.load(path))


def errors(chosen: Iterable[Table]) -> str:
    rows = []
    for case in chosen:
        fit, raw, magic = manifit.fit(case.rows), case.error(case.rows), by_magic(case.rows)
        error, (least, setting) = case.error(fit.points), table_cases.tuned_peer(case)
        gains = [f"{raw / error:.3g}", "" if magic is None else f"{raw / case.error(magic):.3g}"]
        uncertainty = f"{np.sqrt(np.mean(fit.uncertainty**2) / error):.2f}"
        ratio = f"**{error / least:.2f}**"
        rows.append([case.name, *gains, f"{raw / least:.3g}", setting, ratio, uncertainty])
    return table(["case", "gain", "MAGIC", "tuned peer", "", "ratio", "uncertainty"], rows)


def accuracies(chosen: Iterable[Labelled]) -> str:
    rows = []
    for name, values, labels in chosen:
        repeats = 1 if len(values) > 1000 else 4
        folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=repeats, random_state=0)
        scores = (
            cross_val_score(make_pipeline(*steps, KNeighborsClassifier()), values, labels, cv=folds)
            for steps in ((), (ManifoldFitter(),))
        )
        moved = "no" if manifit.fit(values).details.unchanged else "yes"
        rows.append([name, *(f"{each.mean():.3f}" for each in scores), moved])
    return table(["case", "raw", "fitted", "rows moved"], rows)


def shapes() -> str:
    rows = []
    for name, ambient, noise in (
        ("helix", 100, 0.05),
        ("helix", 100, 0.1),
        ("helix", 100, 0.2),
        ("sphere", 20, 0.16),
        ("torus", 50, 0.12),
    ):
        case = shape_case(replace(turned_into(SHAPES[name], ambient), noise=noise), 100, 5000)
        fit = manifit.fit(case.points)
        error = case.error(fit.points)
        uncertainty = np.sqrt(np.mean(fit.uncertainty**2) / error)
        gain = case.error(case.points) / error
        rows.append([f"{case.name}, σ = {noise:g}", f"{gain:.0f}", f"{uncertainty:.2f}"])
    return table(["case", "gain", "uncertainty"], rows)


def _processor_time(run: Callable[[], object]) -> float:
    started = time.process_time()
    run()
    return time.process_time() - started


def _reduce_and_search(rows: Floats) -> None:
    NearestNeighbors(n_neighbors=30).fit(PCA(50).fit_transform(rows)).kneighbors()


def times() -> str:
    rows = []
    for each, columns in ((250, 20), (250, 200), (250, 2000), (2500, 200), (2500, 2000)):
        values = table_cases.tree(100, 0.05, columns, 8, each).rows
        ours = _processor_time(partial(manifit.fit, values))
        peer = _processor_time(partial(_reduce_and_search, values)) if columns > 50 else None
        beside = ["", ""] if peer is None else [f"{peer:.2f} s", f"{ours / peer:.1f}"]
        rows.append([f"{len(values):,} × {columns:,}", f"{ours:.2f} s", *beside])
    return table(["a tree", "Manifit", "PCA and search", "ratio"], rows)


def effects() -> str:
    """The geometric mean of the errors, over that with the number as it is."""
    unequal = table_cases.with_unequal_columns(table_cases.clusters(7, each=200), 2)
    cases = [table_cases.cells(DATA, "RNAmix_celseq2", 0), table_cases.tree(0, each=150), unequal]
    settings, usual = METHODS["auto"].validate({}), TableTuning()

    def error(tuning: TableTuning) -> float:
        fits = (
            method.fit(Cloud(each.rows), settings, Work(), table_tuning=tuning) for each in cases
        )
        return statistics.geometric_mean(
            case.error(fit.points) for case, fit in zip(cases, fits, strict=True)
        )

    before, rows = error(usual), []
    for name, value in usual._asdict().items():
        row = [f"`{name}`", f"{value:g}"]
        for factor in (1 / 1.5, 1.5):
            changed = type(value)(value * factor)
            row += [f"{changed:.3g}", f"{error(usual._replace(**{name: changed})) / before:.2f}"]
        rows.append(row)
    return table(["number", "value", "lower", "error", "higher", "error"], rows)


def report() -> str:
    warnings.filterwarnings("ignore", "The points were left")
    parts = {
        "Cases on which the method was developed": errors(table_cases.tuning_tables(DATA)),
        "Held-out cases": errors(table_cases.held_out_tables(DATA)),
        "Accuracy, on the cases of development": accuracies(table_cases.tuning_labelled()),
        "Accuracy, held out": accuracies(table_cases.held_out_labelled()),
        "One manifold, up to high noise": shapes(),
        "Processor time": times(),
    }
    return "\n\n".join(f"**{title}**\n\n{text}" for title, text in parts.items())


if __name__ == "__main__":
    print(effects() if sys.argv[1:] == ["tuning"] else report())
