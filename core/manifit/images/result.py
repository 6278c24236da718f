"""What an image method returns."""

from dataclasses import dataclass

from manifit.runtime.arrays import Singles


@dataclass(frozen=True, eq=False)
class Denoised:
    frames: Singles
    """(n, height, width, channels)"""
    dim: int
    noise: float | None = None
    """As a share of white; None where the method has no use for it."""
    warnings: tuple[str, ...] = ()
    neighbours: int | None = None
    seconds: float = 0.0
