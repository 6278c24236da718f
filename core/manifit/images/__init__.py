"""Denoising stacks of images. To add a method, write its function and give it a line below."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from manifit.errors import InputError
from manifit.images import parameters as p
from manifit.parameters import SEED, Parameter, Settings, validate_all
from manifit.registry import loaded, named

if TYPE_CHECKING:
    from manifit.arrays import Singles
    from manifit.stack import Stack
    from manifit.work import Work


@dataclass(frozen=True, eq=False)
class Denoised:
    frames: "Singles"
    """(n, height, width, channels)"""
    dim: int
    noise: float | None = None
    """As a share of white; None where the method has no use for it."""
    warnings: tuple[str, ...] = ()
    neighbours: int | None = None
    seconds: float = 0.0


@dataclass(frozen=True)
class ImageMethod:
    name: str
    function: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...]
    by_channel: bool = False

    def suited_to(self, stack: "Stack") -> "ImageMethod":
        """A microscope's channels each have their own noise and must not bleed into another."""
        return replace(self, by_channel=stack.has_channels)

    def validate(self, given: Settings) -> Settings:
        accepted = (p.NOISE, SEED, *self.parameters)
        return validate_all(accepted, given, f"The method '{self.name}'")

    def run(self, frames: "Singles", given: Settings, work: "Work") -> Denoised:
        from manifit.images.channels import each_channel
        from manifit.images.parallel import serial_algebra
        from manifit.stack import SINGLE_IMAGE

        if len(frames) < 2:
            raise InputError(SINGLE_IMAGE)
        denoise = loaded(f"{__name__}.{self.function}")
        if self.by_channel:
            denoise = partial(each_channel, denoise)
        started = time.perf_counter()
        with serial_algebra():
            result = denoise(frames, self.validate(given), work.part(0, 1, self.title))
        work.report(1)
        return replace(result, seconds=time.perf_counter() - started)


IMAGE_METHODS = {
    method.name: method
    for method in (
        ImageMethod(
            "isomap",
            "isomap.denoise",
            "Isomap",
            "Each frame becomes the mean of its neighbours in an Isomap embedding.",
            (p.DIM,),
        ),
        ImageMethod(
            "global-pca",
            "global_pca.denoise",
            "Global PCA",
            "One flat subspace for all frames, of the rank that the noise suggests.",
            (p.RANK, p.NOISE),
        ),
        ImageMethod(
            "local-pca",
            "patches.local_pca",
            "Local PCA",
            "Each frame is projected on the d main directions of its k neighbours.",
            (p.DIM, p.NEIGHBOURS),
        ),
        ImageMethod(
            "lld",
            "lld.denoise",
            "LLD",
            "Locally linear denoising: all neighbourhoods' reconstructions, aligned.",
            (p.DIM, p.NEIGHBOURS),
        ),
        ImageMethod(
            "paper",
            "patches.paper",
            "Paper",
            "The published algorithm: moving least squares on whole frames.",
            (p.DIM, p.NEIGHBOURS, p.DEGREE, p.ITERATIONS),
        ),
        ImageMethod(
            "auto",
            "automatic.denoise",
            "Automatic",
            "Charts on overlapping tiles, which keep whatever stands above the noise.",
            (p.NOISE,),
        ),
    )
}


def image_method_named(name: str) -> ImageMethod:
    return named(IMAGE_METHODS, name, "method")
