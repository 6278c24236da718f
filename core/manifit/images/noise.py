"""How much white noise a stack holds.

Fine detail looks like noise, so every measurement is an upper bound. Three are taken: in the
flattest tiles, in those of the differences between similar frames, and across the frames. What is
left after allowing for detail is a lower bound.
Where the bounds are far apart, the stack counts as clean.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from manifit.images.components import leading_axes, squared_distances
from manifit.runtime.arrays import Array, Indices, Mask, Singles
from manifit.runtime.work import Work

_SIDE, _TILES, _FLATTEST, _PIXELS = 8, 50_000, 0.03, 2000
_FRAMES, _WIDEST, _WINDOWS = 2000, 24, 3
_STEADY_FRAMES = 600  # with fewer, the spectrum's floor scatters, and gets a margin
_LEAST_EVIDENCE, _PLAIN_EVIDENCE = 0.52, 0.95
_FEWEST_FLAT = 30  # tiles' worth of pixels, for a steady mean
_COMPARABLE = 1.5
_GRAIN = 0.0095  # of the stack's range; clean 8-bit photographs have about this much


def is_grey(frames: Singles) -> bool:
    """Also where three equal channels store it."""
    return all(np.array_equal(frames[..., 0], frames[..., c]) for c in range(1, frames.shape[3]))


def estimate_noise(frames: Singles, work: Work) -> float:
    """σ in each channel of each pixel; 0 where none can be told from detail."""
    random = np.random.default_rng(0)
    most = int(np.clip(2e7 // frames[0].size, 2, _FRAMES))
    sample = frames[np.sort(random.permutation(len(frames))[:most])]
    extreme = (sample == sample.min()) | (sample == sample.max())
    span = float(sample.max() - sample.min())
    # Brightness alone: compression takes the noise out of the colours first.
    grey = sample[..., 0] if is_grey(sample) else sample.sum(axis=3) / sample.shape[3] ** 0.5
    work.report(0.1)
    first = np.unique(grey.reshape(len(grey), -1) @ random.random(grey[0].size), return_index=True)[
        1
    ]
    if len(first) < 2:
        return 0.0
    grey, clipped = grey[first], extreme[first].any(axis=3)  # a repeated frame adds no noise
    twins = _nearest_others(grey, random)
    bounds = [
        _across_pixels(grey, clipped, random),
        _across_pixels(
            (grey - grey[twins]) * np.float32(0.5**0.5), clipped | clipped[twins], random
        ),
        _across_frames(grey, work.part(0.6, 1)),
    ]
    upper, own_lower = min(bounds)
    if not 0 < upper < np.inf:
        return 0.0
    evidence = min(max(low for high, low in bounds if high < _COMPARABLE * upper) / upper, 1)
    sigma = float(np.sqrt(upper * max(evidence * (2 - evidence), 0)))
    plain = own_lower > _PLAIN_EVIDENCE * upper and grey.size > _TILES
    doubt = max(_TILES / grey.size, 1) ** 0.45  # a small stack has few flat tiles
    faint = sigma < _GRAIN * doubt * span and not plain
    return 0.0 if evidence < _LEAST_EVIDENCE or faint or sigma < 1e-5 * span else sigma


def _nearest_others(grey: Singles, random: np.random.Generator) -> Indices:
    """Judged by a few leading components, so that chance likeness of the noise plays no part."""
    rows = grey.reshape(len(grey), -1)[:, random.permutation(grey[0].size)[:_PIXELS]]
    rows = rows - rows.mean(axis=0)
    places = rows @ leading_axes(rows, min(8, max(rows.shape[1] // 16, 1)), rounds=1)
    squares = squared_distances(places, places)
    np.fill_diagonal(squares, np.inf)
    return squares.argmin(axis=1)


def _across_pixels(
    grey: Singles, clipped: Mask, random: np.random.Generator
) -> tuple[float, float]:
    """Upper and lower bounds on σ², from the finest cosine waves in the flattest tiles."""
    shape = min(_SIDE, grey.shape[1]), min(_SIDE, grey.shape[2])
    size = shape[0] * shape[1]
    if size < 16:
        return np.inf, np.inf
    windows = sliding_window_view(grey, shape, axis=(1, 2))
    frame, *corner = (random.integers(length, size=_TILES) for length in windows.shape[:3])
    tiles = windows[frame, *corner].reshape(-1, size)
    # Borders, masks and blown highlights hold no noise, and clipped pixels too little.
    still = sliding_window_view(np.ptp(grey, axis=0) == 0, shape)[*corner].any(axis=(1, 2))
    cut = sliding_window_view(clipped, shape, axis=(1, 2))[frame, *corner].any(axis=(1, 2))
    black = (tiles.max(axis=1) == tiles.min(axis=1)) & (tiles[:, 0] < grey.max())
    for usable in (~still & (~cut | black), ~still):
        if usable.mean() > 0.05:
            tiles = tiles[usable]
            break
    energy = (tiles @ _waves(*shape)) ** 2
    bands = np.split(energy, [round(size * share) for share in (0.1, 0.33, 0.9)], axis=1)
    finest, fine, middle = (band.mean(axis=1) for band in bands[:3])
    # Noise is independent from band to band, so choosing by one does not bias the others.
    order = np.argsort(middle)
    share = np.clip(_FEWEST_FLAT * size / grey.size, _FLATTEST, 0.4)
    flat = order[: round(share * len(order))]
    busy = order[round(0.4 * len(order)) : round(0.9 * len(order))]
    upper, beside = float(finest[flat].mean()), float(fine[flat].mean())
    # Detail grows from one band to the next by the ratio that busy tiles show. Noise does not.
    ratio = (fine[busy].mean() - beside) / max(float(finest[busy].mean()) - upper, 1e-30)
    return upper, upper - (beside - upper) / max(float(ratio) - 1, 0.5)


def _waves(height: int, width: int) -> Singles:
    """(pixels, pixels) the orthonormal cosine basis in columns, finest first."""

    def cosines(length: int) -> Array:
        waves = np.cos(np.pi / length * np.outer(np.arange(length) + 0.5, np.arange(length)))
        return waves / np.linalg.norm(waves, axis=0)

    down, across = np.divmod(np.arange(height * width), width)
    order = np.lexsort((-down * across, -down / height - across / width))
    return np.kron(cosines(height), cosines(width))[:, order].astype(np.float32)


def _across_frames(grey: Singles, work: Work) -> tuple[float, float]:
    """Upper and lower bounds on σ², from how little a window varies over the frames."""
    side = min(int((len(grey) / 3) ** 0.5), _WIDEST)
    if side < 2:
        return np.inf, np.inf
    height = min(max(side, side * side // grey.shape[2]), grey.shape[1])
    width = min(side * side // height, grey.shape[2])
    corners = {
        (round(share * (grey.shape[1] - height)), round(share * (grey.shape[2] - width)))
        for share in np.linspace(0.25, 0.75, _WINDOWS if grey[0].size > 2 * side * side else 1)
    }
    bounds = []
    for top, left in sorted(corners):
        work.check()
        rows = grey[:, top : top + height, left : left + width].reshape(len(grey), -1)
        rows = rows[:, np.ptp(rows, axis=0) > 0].astype(np.float64)
        if len(rows) > 2 * rows.shape[1] > 0:
            floor, flatness = _floor_of_spectrum(rows)
            margin = 10 / len(rows) ** 0.5 if len(rows) < _STEADY_FRAMES else 0
            bounds.append((floor * (1 + margin), floor * flatness))
    return max(bounds, default=(np.inf, np.inf))


def _floor_of_spectrum(rows: Array) -> tuple[float, float]:
    """The smallest true principal variance, and its share of the variance at the lower quartile.

    Sampling spreads the variances out. The Marchenko–Pastur equation says how, so a rising curve
    of true variances is fitted through it.
    """
    from scipy.optimize import least_squares

    centred, (freedom, size) = rows - rows.mean(axis=0), (len(rows) - 1, rows.shape[1])
    seen = np.linalg.eigvalsh(centred.T @ centred / freedom)
    if seen[0] <= 1e-13 * seen[-1]:
        return 0.0, 0.0
    probes = np.concatenate([[0.85, 0.7, 0.5, 0.3], -np.geomspace(0.3, 30, 6)])[:, None]
    stieltjes = (1 / (seen / seen[0] - probes)).sum(axis=1, keepdims=True)
    stieltjes = (stieltjes - (freedom - size) / probes) / freedom
    places, wanted = -1 / stieltjes, (probes * stieltjes + 1)[:, 0] * freedom / size - 1
    ranks = (np.arange(size) + 0.5) / size

    def variances(curve: Array, rank: Array | float) -> Array:
        return np.exp(curve[0]) + np.exp(curve[1]) * (rank / (1 - rank)) ** curve[2]

    def misfit(curve: Array) -> Array:
        return (places / (variances(curve, ranks) - places)).mean(axis=1) / wanted - 1

    least = np.log(max(1.01 * places.max(), 0.1))
    limits = (least, -10, 0.7), (least + 5, 30, 4)
    curve = least_squares(misfit, (least + 0.5, least + 1, 1.5), bounds=limits).x
    return float(np.exp(curve[0]) * seen[0]), float(np.exp(curve[0]) / variances(curve, 0.25))
