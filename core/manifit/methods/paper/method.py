"""Algorithm 1 chooses the anchors, and Algorithm 2 projects them."""

import functools
from typing import Any

import numpy as np

from manifit.data.rows import RowMap
from manifit.geometry.polynomials import term_count
from manifit.geometry.projection import project
from manifit.geometry.tree import Tree, boxed, subtree
from manifit.methods.automatic.estimates import required_dimension
from manifit.methods.cloud import Cloud
from manifit.methods.paper import subsampling
from manifit.methods.paper.replay import Projecting, Replay, Subsampling
from manifit.methods.parameters import DEGREE, NEIGHBOURS, THRESHOLD
from manifit.methods.result import Frames, Result
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

_RADIUS_SHARE = 0.025
_NEIGHBOUR_SHARE = 0.025
_NEIGHBOURS_PER_TERM = 5
_MOST_TERMS = 1000


def resolve_subsampling(cloud: Cloud, settings: Settings, work: Work) -> dict[str, Any]:
    """The settings with d, r and t filled in."""
    dim = required_dimension(cloud, settings["dim"], work)
    radius = settings["radius"] or _RADIUS_SHARE * cloud.diameter(work)
    heat_time = settings["heat_time"] or radius * radius / 16
    return {**settings, "dim": dim, "radius": radius, "heat_time": heat_time}


def choose_anchors(cloud: Cloud, settings: Settings, work: Work) -> Subsampling:
    """Algorithm 1, for settings from `resolve_subsampling`."""
    work = work.part(0, 1, "Choosing anchors")
    radius = min(settings["radius"] / cloud.unit, 1e100)
    heat_time = max(settings["heat_time"] / cloud.unit / cloud.unit, 1e-300)
    rule = settings["dim"], radius, settings["threshold"], heat_time, settings["seed"]
    tree = cloud.tree(work.part(0, 0.1))
    return Subsampling(cloud, tree, settings, _trace(cloud, rule, work.part(0.1, 1)))


@stage
def _trace(
    cloud: Cloud, rule: tuple[int, float, float, float, int], work: Work
) -> subsampling.Trace:
    return subsampling.subsample(cloud.tree(work), *rule, work)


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
        part = work.part(0.1, 1, "Projecting").part(index / rounds, (index + 1) / rounds)
        projection = project(trees[-1], trees[-1].columns, *shape, part)
        if index + 1 < rounds:
            trees.append(boxed(projection.columns, tree.rows))
    return Projecting(cloud, settings, trees, projection)


def fit(cloud: Cloud, given: Settings, work: Work) -> Result:
    resolved = resolve_subsampling(cloud, given, work.part(0, 0.1))
    chosen = choose_anchors(cloud, resolved, work.part(0.1, 0.4)) if given["subsample"] else None
    run = project_anchors(cloud, resolved, chosen, work.part(0.4, 1))
    fitted, count = cloud.usable.rows[run.anchors], len(cloud.points)
    kept = RowMap(np.sort(fitted) if given["subsample"] else np.arange(count), count)
    anchors = RowMap(kept.find(fitted), len(kept))
    return Result(
        anchors.spread(cloud.to_world(run.last.columns), kept.take(cloud.points)),
        run.settings,
        kept.rows,
        scale=anchors.spread(cloud.unit * run.last.reach, np.inf),
        frames=Frames(anchors.rows, run.last.axes),
        project=functools.partial(_project, cloud, run.settings, run.trees),
        replay=functools.partial(_kept, Replay(chosen, run)),
    )


def _kept(replay: Replay, work: Work) -> Replay:
    return replay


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
