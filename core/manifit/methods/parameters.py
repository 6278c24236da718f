"""The methods' parameters. Apart from the methods, so that `--help` loads no kernel."""

from manifit.runtime.parameters import Parameter

DIM = Parameter(
    "dim",
    "Dimension",
    "The manifold's own dimension: 1 for a curve, 2 for a surface.",
    int,
    symbol="d",
    low=1,
    high=1000,
    slider=(1, 10),
)
NOISE = Parameter(
    "noise",
    "Noise",
    "The standard deviation of the noise in each coordinate. More noise smooths more.",
    symbol="σ",
    high=1e300,
    slider=(1e-5, 0.1),
    logarithmic=True,
    length_power=1,
    unit="units",
)
RADIUS = Parameter(
    "radius",
    "Radius",
    "The size of the balls in which anchors are chosen. By default 2.5 % of the diameter.",
    symbol="r",
    low_allowed=False,
    slider=(0.002, 0.3),
    logarithmic=True,
    length_power=1,
    unit="units",
)
THRESHOLD = Parameter(
    "threshold",
    "Threshold",
    "A point becomes an anchor when its measure s exceeds this. Higher gives fewer anchors.",
    default=0.5,
    symbol="ε",
    high=1,
    low_allowed=False,
    slider=(0.01, 1),
)
HEAT_TIME = Parameter(
    "heat_time",
    "Heat time",
    "How far an anchor's heat spreads. Longer gives fewer anchors. By default r²/16.",
    symbol="t",
    low_allowed=False,
    slider=(1e-7, 0.03),
    logarithmic=True,
    length_power=2,
    unit="units²",
)
NEIGHBOURS = Parameter(
    "neighbours",
    "Neighbours",
    "How many points shape each patch. More smooths more. The paper takes 2.5 % of the anchors.",
    int,
    symbol="k",
    low=2,
    slider=(3, 1000),
    logarithmic=True,
)
DEGREE = Parameter(
    "degree",
    "Degree",
    "The degree of each patch: 0 is a mean, 1 is flat, 2 and 3 can bend.",
    int,
    default=2,
    symbol="q",
    high=3,
    slider=(0, 3),
)
ITERATIONS = Parameter(
    "iterations",
    "Iterations",
    "How often the projection is repeated on its own result.",
    int,
    default=1,
    low=1,
    high=1000,
    slider=(1, 10),
)
STIFFNESS = Parameter(
    "stiffness",
    "Stiffness",
    "How strongly neighbours are drawn together after their patches have voted, as a share of k.",
    default=0.01,
    symbol="λ",
    high=1000,
    slider=(0.001, 30),
    logarithmic=True,
)
SUBSAMPLE = Parameter(
    "subsample",
    "Subsample",
    "Choose anchors first and fit only those, instead of every point.",
    bool,
    default=True,
)
VIEWPOINT = Parameter(
    "viewpoint",
    "Viewpoint",
    "Where the sensor stood, in the data's coordinates. A scan's noise lies along its rays, and "
    "normals face it. By default from the file, or else found from the points.",
    tuple,
)
SHEETS = Parameter(
    "sheets",
    "Double surfaces",
    "Keep two overlapping passes over one wall as two sheets, or merge them into one. By default "
    "the points decide.",
    str,
    choices=("keep", "merge"),
)
EVEN = Parameter(
    "even",
    "Space evenly",
    "Also slide the fitted points along the manifold, to even out their spacing.",
    bool,
    default=False,
)
DROP_OUTLIERS = Parameter(
    "drop_outliers",
    "Drop outliers",
    "Leave the points that are flagged as outliers out of the result.",
    bool,
    default=False,
)

SUBSAMPLING = (RADIUS, THRESHOLD, HEAT_TIME)


def printed_threshold(dim: int) -> float:
    """The paper's ε = 10^(5d − 10). As s ≤ 1, every value from 1 up acts like 1."""
    return 10.0 ** min(5 * dim - 10, 0)


RESOLUTION = Parameter(
    "resolution",
    "Resolution",
    "How many of the mesh's cells span the data. By default a cell is about the points' spacing.",
    int,
    low=4,
    high=4000,
    slider=(8, 800),
    logarithmic=True,
)
