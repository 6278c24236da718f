"""The image methods: each a function `(frames, settings, work)` that returns `Denoised`."""

from manifit.images import parameters as p
from manifit.runtime.parameters import SEED
from manifit.runtime.registry import Method, method_table

IMAGE_METHODS = method_table(
    f"{__name__}.methods",
    (p.NOISE, SEED),
    Method(
        "isomap",
        "isomap.denoise",
        "Isomap",
        "Each frame becomes the mean of its neighbours in an Isomap embedding.",
        (p.DIM,),
    ),
    Method(
        "global-pca",
        "global_pca.denoise",
        "Global PCA",
        "One flat subspace for all frames, of the rank that the noise suggests.",
        (p.RANK, p.NOISE),
    ),
    Method(
        "local-pca",
        "patches.local_pca",
        "Local PCA",
        "Each frame is projected on the d main directions of its k neighbours.",
        (p.DIM, p.NEIGHBOURS),
    ),
    Method(
        "lld",
        "lld.denoise",
        "LLD",
        "Locally linear denoising: all neighbourhoods' reconstructions, aligned.",
        (p.DIM, p.NEIGHBOURS),
    ),
    Method(
        "paper",
        "patches.paper",
        "Paper",
        "The published algorithm: moving least squares on whole frames.",
        (p.DIM, p.NEIGHBOURS, p.DEGREE, p.ITERATIONS),
    ),
    Method(
        "auto",
        "automatic.denoise",
        "Automatic",
        "Charts on overlapping tiles, which keep whatever stands above the noise.",
        (p.NOISE,),
    ),
)
