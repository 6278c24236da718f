"""The cases on which the tuned numbers are varied. Each gives the error of a fit."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import cases
import manifit
import scans
from cases import DATA
from manifit.fitting.fit import Fit
from manifit.runtime.arrays import Floats
from manifit.samples import SHAPES, draw
from manifit.samples.shapes import turned_into

SEED = 2
Distance = Callable[[Floats], Floats]


class Trial(NamedTuple):
    name: str
    points: Floats
    error: Callable[[Fit], float]
    noise: float | None = None
    """Given to the fit."""


def _trial(name: str, points: Floats, distance: Distance, scored: int | None = None) -> Trial:
    """Only the first `scored` points belong to the manifold."""
    return Trial(name, points, lambda fit: float(np.mean(distance(fit.points[:scored]) ** 2)))


def _shape(name: str, count: int, ambient: int = 0) -> Trial:
    shape = turned_into(SHAPES[name], ambient) if ambient else SHAPES[name]
    return _trial(shape.name, draw(shape, count, seed=SEED), shape.distance)


def _mesh(name: str, noise: float, count: int = 10_000) -> Trial:
    case = cases.mesh_case(DATA / "meshes" / f"{name}.off", noise, SEED, count)
    return _trial(f"{name} {noise:g}", case.points, case.distance)


def _over_a_plane(heights: Floats, side: float) -> Floats:
    places = np.random.default_rng(SEED).uniform(0, side, (len(heights), 2))
    return np.column_stack([places, heights])


def _hills(points: Floats) -> Floats:
    return 0.2 * np.sin(3 * points[:, 0]) * np.cos(2 * points[:, 1])


def _above_hills(points: Floats) -> Floats:
    return points[:, 2] - _hills(points)


def _ripples(points: Floats) -> Floats:
    corner = np.exp(-((points[:, :2].max(axis=1) / 0.08) ** 8))
    return 0.002 * np.sin(300 * points[:, :2]).prod(axis=1) * corner


def _misjudged(trial: Trial) -> Trial:
    """The error is the factor by which the squared uncertainty misses the trial's error."""

    def factor(fit: Fit) -> float:
        ratio = float(np.mean(fit.uncertainty**2)) / trial.error(fit)
        return max(ratio, 1 / ratio)

    return trial._replace(name=f"uncertainty of {trial.name}", error=factor)


def _height(points: Floats) -> Floats:
    return points[:, 2]


def dimensions() -> list[Trial]:
    """Near the limit of what can be told. The error is 2 for a wrong dimension, and else 1."""

    def trial(name: str, points: Floats, dim: int) -> Trial:
        return Trial(name, points, lambda fit: 1.0 + (fit.dim != dim))

    generator = np.random.default_rng(SEED)
    sparse = {"torus": 200, "helix": 150, "swiss-roll": 600}
    noisy = {"torus": 3, "helix": 3, "swiss-roll": 2}
    angles = np.linspace(0, 1, 300)
    lines = [np.column_stack([angles, 0 * angles + y, angles**2]) for y in np.linspace(0, 1, 12)]
    return [
        *(trial(f"{n} of a {s}", draw(SHAPES[s], n), SHAPES[s].dim) for s, n in sparse.items()),
        *(
            trial(f"noisy {s}", draw(SHAPES[s], 2000, factor * SHAPES[s].noise), SHAPES[s].dim)
            for s, factor in noisy.items()
        ),
        trial("scan lines", generator.normal(np.vstack(lines), 0.001), 2),
        trial("small solid", generator.uniform(size=(200, 3)), 3),
        trial("long solid", generator.uniform(size=(2000, 3)) * (1, 1, 2), 3),
    ]


def shapes() -> list[Trial]:
    generator = np.random.default_rng(SEED)
    lines = np.array(list(itertools.product(np.linspace(0, 1, 200), np.linspace(0, 1, 15))))
    lines = generator.normal(np.column_stack([lines, _hills(lines)]), 0.002)
    detail = np.vstack([generator.uniform(0, 1, (6000, 2)), generator.uniform(0, 0.1, (3000, 2))])
    detail = generator.normal(np.column_stack([detail, _ripples(detail)]), 0.0002)
    return [
        _shape("sphere", 4000),
        _shape("helix", 3000),
        _shape("swiss-roll", 2000, 20),
        _mesh("fandisk", 0.01),
        _mesh("cow", 0.03),
        _misjudged(_mesh("casting", 0.02)),
        _trial("scan lines", lines, _above_hills),
        _trial("dense corner", detail, lambda p: p[:, 2] - _ripples(p)),
    ]


def odd_noise() -> list[Trial]:
    generator, sphere = np.random.default_rng(SEED), SHAPES["sphere"]
    clean = draw(sphere, 6000, 0, SEED)
    varying = clean + 0.008 * 2 ** clean[:, :1] * generator.normal(size=clean.shape)
    angles = np.arange(100) * np.pi / 5
    sine = generator.normal(np.column_stack([angles, np.sin(angles)]), 0.01)
    cube = np.array(list(itertools.product(np.linspace(-1, 1, 5), repeat=3)))
    cube = cube[np.abs(cube).max(axis=1) == 1]
    ripples = _over_a_plane(generator.normal(0, 0.0003, 6000), 1)
    waves = np.sin(ripples[:, :2] @ generator.normal(0, 40, (2, 40)) + generator.uniform(0, 7, 40))
    box = (np.abs(ripples[:, :2] - 0.5) < 0.1).all(axis=1)
    ripples[:, 2] += 0.002 * waves.sum(axis=1) / 20**0.5 + 0.05 * box
    terraces = generator.uniform(size=(6000, 3))
    terraces[:, 2] = np.round(_hills(terraces) * 40) / 40
    return [
        _trial("terraces", terraces, _above_hills),
        _trial("varying noise", varying, sphere.distance),
        _trial("sparse sine", sine, lambda p: p[:, 1] - np.sin(p[:, 0])),
        # The constant keeps the ratio of two exact results at 1.
        _trial("lattice", cube, lambda p: np.abs(np.abs(p).max(axis=1) - 1) + 0.01),
        _trial("ripples, given σ", ripples, lambda p: p[~box, 2])._replace(noise=0.004),
    ]


def layers() -> list[Trial]:
    generator, count = np.random.default_rng(SEED), 4000
    scrub = np.r_[generator.normal(0, 0.03, count), generator.uniform(0.15, 0.7, count)]
    passes = generator.normal(generator.choice([-0.01, 0.01], 6000), 0.005)
    return [
        _trial("scrub", _over_a_plane(scrub, 20), _height, count),
        _trial("two passes", _over_a_plane(passes, 1), lambda p: np.abs(p[:, 2]) - 0.01),
        _trial("uniform noise", _over_a_plane(generator.uniform(-0.02, 0.02, 6000), 1), _height),
        _mesh("casting", 0.01),
    ]


def outliers() -> list[Trial]:
    torus = _shape("torus", 6000)
    strays = np.random.default_rng(SEED).uniform(-1.3, 1.3, (300, 3)) * torus.points.max(axis=0)
    points = np.vstack([torus.points, strays])
    far = SHAPES["torus"].distance(points) > 5 * SHAPES["torus"].noise

    survey = manifit.read(DATA / "clouds" / "scans" / "autzen_trim.laz")
    part = survey.points[:, 0] > np.quantile(survey.points[:, 0], 0.88)
    wood, leaves = survey.points[part], survey.fields["number_of_returns"][part] > 1
    return [
        _trial("torus among strays", points, SHAPES["torus"].distance, 6000),
        Trial("strays misjudged", points, lambda fit: 1.0 + np.sum(fit.outliers != far)),
        Trial("trees moved", wood, lambda fit: float(np.mean((fit.points - wood)[leaves] ** 2))),
        _mesh("elephant", 0.02),
    ]


def large() -> list[Trial]:
    return [_mesh("fandisk", 0.004, 160_000), _mesh("cow", 0.015, 160_000)]


def range_scans() -> list[Trial]:
    kinds = {"structured light": "fandisk", "stereo": "cow", "spinning LiDAR": "cow"}
    meshes = DATA / "meshes"
    chosen = [
        scans.kinect(DATA / "sensors" / "kinect_learn17.pcd"),
        *(scans.simulated(kind, meshes / f"{mesh}.off", SEED) for kind, mesh in kinds.items()),
        scans.relief(0.012, SEED),
        scans.relief(0.02, SEED),
        scans.simulated("time of flight", meshes / "casting.off", SEED),
    ]

    def trial(scan: scans.Scan) -> Trial:
        return Trial(scan.name.replace(", ", " "), scan.points, lambda fit: scan.error(fit.points))

    points, flying = scans.with_flying_pixels(chosen[-1], SEED)
    mistakes = Trial("flying pixels", points, lambda fit: 1.0 + np.sum(fit.outliers != flying))
    return [*map(trial, chosen), mistakes]
