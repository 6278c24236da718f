"""The parameters of the image methods. Apart from them, so that `--help` loads no NumPy."""

from dataclasses import replace

from manifit.methods import parameters as points
from manifit.runtime.parameters import Parameter

PAPER_LEVELS = (0.01, 0.025, 0.05, 0.075)
PAPER_NEIGHBOURS = 150

NOISE = replace(
    points.NOISE,
    label="Noise to remove",
    help="The standard deviation of the noise in each pixel, where black is 0 and white is 1.",
    slider=(0.001, 0.3),
    length_power=0,
    unit="",
)
DIM = replace(
    points.DIM,
    help="How many directions of change each neighbourhood keeps, such as pose and light.",
    default=10,
    slider=(1, 40),
)
RANK = replace(
    DIM, help="How many components to keep. By default, those above the noise.", default=None
)
NEIGHBOURS = replace(
    points.NEIGHBOURS,
    help=f"How many similar frames shape each one. By default the paper's {PAPER_NEIGHBOURS}.",
    high=2000,
    slider=(5, 500),
)
DEGREE = replace(points.DEGREE, default=1, slider=(0, 2))
ITERATIONS = replace(points.ITERATIONS, default=5)
ADDED = Parameter(
    "added",
    "Added noise",
    "The standard deviation of the Gaussian noise that is added. The marks are the paper's levels.",
    default=0.05,
    symbol="σ",
    high=1,
    slider=(0, 0.15),
)
