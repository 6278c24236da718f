"""The fitting methods: each a function `(cloud, settings, work)` that returns a `Result`."""

from manifit.methods import parameters as p
from manifit.runtime.parameters import SEED
from manifit.runtime.registry import Method, method_table

SHARED_PARAMETERS = (p.DIM, p.NOISE, SEED, p.VIEWPOINT, p.DROP_OUTLIERS)
"""Every method accepts these, even where they do not change its points."""

METHODS = method_table(
    __name__,
    SHARED_PARAMETERS,
    Method(
        "auto",
        "automatic.method.fit",
        "Automatic",
        "Fits every point, and finds the right scale for each.",
        (p.NOISE, p.DIM, p.SHEETS, p.DROP_OUTLIERS, p.EVEN),
    ),
    Method(
        "paper",
        "paper.method.fit",
        "Paper",
        "The published algorithm: picks anchors, then projects them.",
        (p.SUBSAMPLE, *p.SUBSAMPLING, SEED, p.DIM, p.NEIGHBOURS, p.DEGREE, p.ITERATIONS),
    ),
    Method(
        "local-pca",
        "baselines.methods.local_pca",
        "Local PCA",
        "Projects each point on the flat through its neighbours.",
        (p.DIM, p.NEIGHBOURS),
    ),
    Method(
        "global-pca",
        "baselines.methods.global_pca",
        "Global PCA",
        "Projects all points on one flat.",
        (p.DIM,),
    ),
    Method(
        "lld",
        "baselines.methods.lld",
        "LLD",
        "Locally linear denoising: every neighbourhood votes on its points.",
        (p.DIM, p.NEIGHBOURS, p.STIFFNESS),
    ),
    Method(
        "isomap",
        "baselines.methods.isomap",
        "Isomap",
        "Moves each point to the mean of its neighbours in an Isomap embedding.",
        (p.DIM, p.NEIGHBOURS, SEED),
    ),
)
