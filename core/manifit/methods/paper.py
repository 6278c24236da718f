"""The published method: heat-kernel subsampling, then moving least squares."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from manifit.arrays import Floats, Indices
from manifit.errors import InputError
from manifit.geometry import subsampling
from manifit.geometry.polynomials import term_count
from manifit.geometry.projection import project
from manifit.geometry.tree import Tree, boxed, subtree
from manifit.methods import METHODS
from manifit.methods.automatic.estimates import NO_MANIFOLD, noise_field, resolve_dimension
from manifit.methods.automatic.method import fit as fit_automatic
from manifit.methods.cloud import Cloud
from manifit.methods.parameters import DEGREE, DIM, NEIGHBOURS, THRESHOLD
from manifit.methods.replay import Projecting, Subsampling
from manifit.methods.result import Fit, Workings
from manifit.methods.surface import Surface
from manifit.parameters import Settings
from manifit.work import Work

NAME = "paper"
_RADIUS_SHARE = 0.025
_NEIGHBOUR_SHARE = 0.025
_NEIGHBOURS_PER_TERM = 5
_MOST_TERMS = 1000


def resolve_subsampling(cloud: Cloud, settings: Settings, work: Work) -> dict[str, Any]:
    """The settings with d, r and t filled in."""
    dim = resolve_dimension(cloud, settings["dim"], work)
    if dim is None:
        raise InputError(NO_MANIFOLD, DIM.name)
    radius = settings["radius"] or _RADIUS_SHARE * cloud.diameter(work)
    heat_time = settings["heat_time"] or radius * radius / 16
    return {**settings, "dim": dim, "radius": radius, "heat_time": heat_time}


def choose_anchors(cloud: Cloud, settings: Settings, work: Work) -> Subsampling:
    """Algorithm 1, for settings from `resolve_subsampling`."""
    stage = work.part(0, 1, "Choosing anchors")
    rule = (
        settings["dim"],
        min(settings["radius"] / cloud.unit, 1e100),
        settings["threshold"],
        max(settings["heat_time"] / cloud.unit / cloud.unit, 1e-300),
        settings["seed"],
    )
    tree = cloud.tree(stage.part(0, 0.1))
    trace = cloud.stage(
        "trace", rule, lambda: subsampling.subsample(tree, *rule, stage.part(0.1, 1))
    )
    return Subsampling(cloud, tree, settings, trace)


def project_anchors(
    cloud: Cloud, settings: Settings, chosen: Subsampling | None, work: Work
) -> Projecting:
    """Algorithm 2 on the anchors, or on all points. Its settings have k filled in too."""
    tree = cloud.tree(work.part(0, 0.05))
    if chosen is not None:
        tree = subtree(tree, np.flatnonzero(chosen.trace.accepted[tree.rows]), work.part(0.05, 0.1))
    settings = {**settings, "neighbours": _neighbour_count(settings, len(tree.rows))}
    trees, rounds = [tree], settings["iterations"]
    shape = settings["dim"], settings["neighbours"], settings["degree"]
    for index in range(rounds):
        stage = work.part(0.1, 1, "Projecting").part(index / rounds, (index + 1) / rounds)
        projection = project(trees[-1], trees[-1].columns, *shape, stage)
        if index + 1 < rounds:
            trees.append(boxed(projection.columns, tree.rows))
    return Projecting(cloud, settings, trees, projection)


def fit(cloud: Cloud, given: Settings, work: Work) -> Fit:
    resolved = resolve_subsampling(cloud, given, work.part(0, 0.1))
    chosen = choose_anchors(cloud, resolved, work.part(0.1, 0.35)) if given["subsample"] else None
    run = project_anchors(cloud, resolved, chosen, work.part(0.35, 0.8))
    dim = resolved["dim"]
    noise = given["noise"]
    if noise is None:
        noise = cloud.unit * noise_field(cloud, dim, work.part(0.8, 1)).typical
    settings = {**run.settings, "noise": noise}
    fitted_rows = cloud.rows[run.anchors]
    rows = np.sort(fitted_rows) if settings["subsample"] else np.arange(len(cloud.points))
    position = np.empty(len(cloud.points), np.int64)
    position[rows] = np.arange(len(rows))
    anchors = position[fitted_rows]

    points, scale = cloud.points[rows], np.full(len(rows), np.inf)
    points[anchors] = cloud.to_world(run.last.columns)
    scale[anchors] = cloud.unit * run.last.reach
    workings = Workings(
        settings,
        anchors,
        run.last.axes,
        scale,
        functools.partial(uncertainty_beside_automatic, cloud, settings, points, rows, anchors),
        functools.partial(_project, cloud, settings, run.trees),
        Surface(cloud, points, np.isfinite(scale), dim),
        chosen,
        run,
    )
    outliers = np.zeros(len(rows), np.bool_)
    return Fit(NAME, points, rows, dim, noise, outliers, tuple(cloud.warnings()), workings)


def _neighbour_count(settings: Settings, available: int) -> int:
    dim, degree, given = settings["dim"], settings["degree"], settings["neighbours"]
    terms = term_count(dim, degree)
    if terms > _MOST_TERMS:
        raise InputError(
            f"A patch of degree {degree} in {dim} dimensions has {terms:,} terms, and the limit is "
            f"{_MOST_TERMS:,}. Lower the degree q.",
            DEGREE.name,
        )
    needed = max(terms, dim + 1)
    patch = f"a patch of degree {degree} in dimension {dim} needs {needed}"
    if settings["subsample"]:
        have = f"Subsampling left {available:,} anchor{'s' if available > 1 else ''}"
        more, culprit = "lower the threshold ε, the heat time t or the radius r", THRESHOLD
    else:
        have, more, culprit = f"There are {available:,} points", "give more points", DEGREE
    if available < needed:
        raise InputError(f"{have}, and {patch}. Lower the degree q, or {more}.", culprit.name)
    if given is None:
        usual = max(round(_NEIGHBOUR_SHARE * available), _NEIGHBOURS_PER_TERM * needed)
        return min(usual, available)
    if given < needed:
        raise InputError(
            f"{given} neighbours are too few: {patch}. Raise k, or lower the degree q.",
            NEIGHBOURS.name,
        )
    if given > available:
        raise InputError(f"{have}, fewer than k = {given:,}. Lower k, or {more}.", NEIGHBOURS.name)
    return int(given)


def _project(
    cloud: Cloud, settings: Settings, trees: list[Tree], points: Floats, work: Work
) -> Floats:
    columns = cloud.to_local(points)
    shape = settings["dim"], settings["neighbours"], settings["degree"]
    for tree in trees:
        columns = project(tree, columns, *shape, work).columns
    return cloud.to_world(columns)


def uncertainty_beside_automatic(
    cloud: Cloud, settings: Settings, points: Floats, rows: Indices, anchors: Indices, work: Work
) -> Floats:
    """The distance from the automatic fit, and that fit's own uncertainty.

    A patch's residuals say little: most of the error comes from choosing neighbours around a
    noisy point, which shifts them all alike.
    """
    shared = METHODS["auto"].validate({"dim": settings["dim"]})
    reference = fit_automatic(cloud, shared, replace(work.part(0, 0.8), preview=None)).workings
    offsets = points[anchors] - reference.project(points[anchors], work.part(0.8, 1))
    uncertainty = reference.uncertainty(work)[rows]
    uncertainty[anchors] = np.hypot(uncertainty[anchors], np.linalg.norm(offsets, axis=1))
    return uncertainty
