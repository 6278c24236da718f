"""The built-in scenes: small enough to play smoothly, with balls large enough to look into."""

from dataclasses import dataclass

from manifit.runtime.parameters import Settings
from manifit.samples import SHAPES
from manifit_gui.model.document.layers import Recipe, Sample


@dataclass(frozen=True)
class Scene:
    name: str
    title: str
    shape: str
    count: int
    sigma: float
    settings: Settings

    def recipe(self) -> Recipe:
        sample = Sample(SHAPES[self.shape], {"count": self.count, "sigma": self.sigma})
        return Recipe(sample, "paper", self.settings, self.name)


def _sample(shape: str, count: int, sigma: float, **settings: float) -> Scene:
    given = {"dim": SHAPES[shape].dim, **settings}
    return Scene(shape, SHAPES[shape].title, shape, count, sigma, given)


SAMPLE_SCENES = {
    scene.name: scene
    for scene in (
        _sample("flat-curve", 500, 0.05, radius=0.24, neighbours=13),
        _sample("helix", 2000, 0.045, radius=0.19, neighbours=15),
        _sample("six-fold", 1500, 0.02, radius=0.15, neighbours=12),
        _sample("swiss-roll", 4000, 0.3, radius=2.4, neighbours=36),
        _sample("sphere", 3000, 0.03, radius=0.26, neighbours=45),
        _sample("torus", 3000, 0.025, radius=0.22, neighbours=36),
        _sample("torus-20d", 3000, 0.01, radius=0.22, neighbours=36),
    )
}
FIRST_SCENE = SAMPLE_SCENES["flat-curve"]
