"""Isomap, mapped back: each frame becomes the mean of its neighbours in the embedding."""

import numpy as np

from manifit.images.neighbourhoods import Group, for_each_group
from manifit.images.result import Denoised
from manifit.methods.baselines.embedding import embedded_neighbours
from manifit.runtime.arrays import Singles
from manifit.runtime.parallel import by_rows
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_LINKS, _AVERAGED = 12, 8


def denoise(frames: Singles, settings: Settings, work: Work) -> Denoised:
    rows, dim = frames.reshape(len(frames), -1), settings["dim"]
    k = min(_LINKS + 1, len(rows))
    ends, lengths = np.empty((len(rows), k), np.int64), np.empty((len(rows), k))

    def link(group: Group) -> None:
        ends[group.own], lengths[group.own] = group.pool[group.near], np.sqrt(group.squares)

    for_each_group(rows, k, lambda group: group, link, work.part(0, 0.5))
    count = min(_AVERAGED, len(rows))
    near = embedded_neighbours(ends, lengths, dim, count, settings["seed"], work.part(0.5, 0.85))
    result = np.empty_like(rows)

    def average(part: slice) -> None:
        result[part] = rows[near[part]].mean(axis=1)

    by_rows(average, rows.shape, work.part(0.85, 1))
    return Denoised(result.reshape(frames.shape), dim)
