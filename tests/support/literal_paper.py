"""The paper's two algorithms, line by line, with no thought for speed."""

from itertools import product

import numpy as np


def pca(points, dim):
    mean = points.mean(axis=0)
    return mean, np.linalg.svd(points - mean)[2][:dim]


def heat_kernel(first, second, t):
    squares = ((first[:, None] - second[None]) ** 2).sum(axis=2)
    return (4 * np.pi * t) ** (-first.shape[1] / 2) * np.exp(-squares / (4 * t))


def measure(y, anchors, t):
    h = heat_kernel(anchors, y[None], t)[:, 0]
    inverse = np.linalg.inv(heat_kernel(anchors, anchors, t))
    return 1 - h @ inverse @ h / heat_kernel(y[None], y[None], t)[0, 0]


def algorithm_1(points, dim, r, epsilon, t, offers, ranks):
    """`offers` and `ranks` stand for the paper's two kinds of random choice."""
    remaining, anchors, centres, tested, measures = list(offers), [], [], [], {}
    while remaining:
        x = remaining.pop(0)
        near = np.linalg.norm(points - points[x], axis=1) <= r
        candidates = [each for each in remaining if near[each]] + [x]
        remaining = [each for each in remaining if not near[each]]
        local_anchors = [each for each in anchors if near[each]]
        mean, axes = pca(points[near], dim)
        logarithm = (points - mean) @ axes.T
        centres.append(x)
        for y in sorted(candidates, key=lambda each: ranks[each]):
            tested.append(y)
            measures[y] = measure(logarithm[y], logarithm[local_anchors], t) if local_anchors else 1
            if not local_anchors or measures[y] > epsilon:
                anchors.append(y)
                local_anchors.append(y)
    return anchors, centres, tested, measures


def algorithm_2(points, dim, k, q):
    powers = [each for each in product(range(q + 1), repeat=dim) if sum(each) <= q]

    def basis(coordinates):
        return np.column_stack([np.prod(coordinates**each, axis=1) for each in powers])

    projected = []
    for x in points:
        distances = np.linalg.norm(points - x, axis=1)
        nearest = np.argsort(distances)[:k]
        mean, axes = pca(points[nearest], dim)
        weights = (1 - distances[nearest] ** 2 / (2 * distances[nearest].max() ** 2)) ** 2
        roots = np.sqrt(weights)[:, None]
        design = roots * basis((points[nearest] - mean) @ axes.T)
        polynomial = np.linalg.lstsq(design, roots * points[nearest])[0]
        projected.append(basis(((x - mean) @ axes.T)[None])[0] @ polynomial)
    return np.array(projected)
