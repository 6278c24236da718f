"""Fit a smooth manifold to noisy points, in their own space."""

import importlib
from typing import TYPE_CHECKING, Any

from manifit.runtime.errors import Cancelled, InputError

if TYPE_CHECKING:
    from manifit.analysis.api import compare, measure, section
    from manifit.api import fit, subsample
    from manifit.data.dataset import Dataset
    from manifit.fitting.fit import Fit
    from manifit.images.api import denoise_images
    from manifit.io import read, write

__all__ = [
    "Cancelled",
    "Dataset",
    "Fit",
    "InputError",
    "compare",
    "denoise_images",
    "fit",
    "measure",
    "read",
    "section",
    "subsample",
    "write",
]
__version__ = "0.1.0"

# Loaded on first use, so that importing the package costs neither NumPy's nor numba's start-up.
_HOMES = {
    "Dataset": "data.dataset",
    "Fit": "fitting.fit",
    "compare": "analysis.api",
    "denoise_images": "images.api",
    "fit": "api",
    "measure": "analysis.api",
    "read": "io",
    "section": "analysis.api",
    "subsample": "api",
    "write": "io",
}


def __getattr__(name: str) -> Any:
    if name == "sklearn":
        return importlib.import_module("manifit.sklearn")
    if name not in _HOMES:
        raise AttributeError(f"module 'manifit' has no attribute '{name}'")
    return getattr(importlib.import_module(f"manifit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "sklearn"]
