"""The colour maps that a quantity can be shown in."""

import functools

import numpy as np
from matplotlib import colormaps

from manifit.runtime.arrays import Array

USUAL, DIVERGING = "viridis", "coolwarm"
_MAPS = {
    # The ends that would vanish on the dark or on the white background are left out.
    USUAL: ("Viridis", 0.12, 0.97),
    "plasma": ("Plasma", 0.05, 0.95),
    "cividis": ("Cividis", 0.1, 1.0),
    "turbo": ("Rainbow", 0.06, 0.96),
    "gray": ("Grey", 0.2, 0.9),
    DIVERGING: ("Blue to red, about 0", 0.0, 1.0),
    "BrBG": ("Brown to teal, about 0", 0.08, 0.92),
}
TITLES = {name: title for name, (title, _, _) in _MAPS.items()}
CENTRED = (DIVERGING, "BrBG")


@functools.cache
def ramp_named(name: str) -> Array:
    """(256, 3) bytes."""
    _, start, stop = _MAPS[name]
    return (255 * colormaps[name](np.linspace(start, stop, 256))[:, :3]).astype(np.uint8)
