"""A depth image as points in its camera's frame: x to the right, y down and z ahead."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import point_dataset
from manifit.io.files.failures import BEST_DEFLATE, cut_short, damage_as
from manifit.io.points.camera import camera_files, camera_for, read_camera
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_NO_READING = 65535  # as well as 0
_BYTES_PER_PIXEL = 64


def read(path: Path, columns: Sequence[str | int] | None, work: Work, home: Path) -> Dataset:
    with _opened(path) as image:
        if not _holds_depths(image):
            raise InputError(
                "it is a picture, where a depth image has one frame of 16-bit or floating-point "
                "grey. Give the camera's raw depths; pictures are for `manifit denoise`."
            )
        camera, (width, height) = camera_for(home), image.size
        if image.format == "PNG" and 2 * width * height > BEST_DEFLATE * path.stat().st_size:
            raise cut_short(width * height, "pixels")
        require_bytes(_BYTES_PER_PIXEL * width * height, "it")
        if not camera.suits(width, height):
            raise InputError(
                f"the matrix in {camera.path.name} is for images of another size than {width} × "
                f"{height} pixels. Give the depth camera's own, at this resolution."
            )
        stored = np.asarray(image)
    work.report(0.5)
    whole = stored.dtype.kind != "f"
    steps = _steps_per_metre(camera.depth_scale, whole)
    with np.errstate(all="ignore"):
        seen = (stored > 0) & (stored != _NO_READING) & np.isfinite(stored)
        z = np.where(seen, stored.astype(np.float64) / steps, np.nan)
        down = (np.arange(height)[:, None] - camera.cy) / camera.fy
        right = (np.arange(width) - camera.cx - camera.skew * down) / camera.fx
        table = {"x": (right * z).ravel(), "y": (down * z).ravel(), "z": z.ravel()}
    notes = []
    if whole and not camera.depth_scale:
        notes.append(
            "The depths were taken as millimetres, and the points are in metres. For another "
            f"unit, add depth_scale, the steps in a metre, to {camera.path.name}."
        )
    return point_dataset(
        table, columns, notes, sensor=(0.0, 0.0, 0.0), grid=(height, width), degrees=False
    )


def is_depth_image(path: Path) -> bool | None:
    """True with a camera matrix beside it; None where only its name says so."""
    with contextlib.suppress(InputError, OSError), _opened(path) as image:
        if _holds_depths(image):
            if any(
                each and each.suits(*image.size) for each in map(read_camera, camera_files(path))
            ):
                return True
            return None if "depth" in f"{path.parent.name}/{path.name}".lower() else False
    return False


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    with (
        path.open("rb") as stream,
        damage_as("a depth image", OSError, SyntaxError, TypeError),
        warnings.catch_warnings(action="ignore"),  # of large pictures, which `read` checks
    ):
        try:
            yield Image.open(stream, formats=("PNG", "TIFF", "PPM"))
        except Image.DecompressionBombError:
            raise InputError(
                "its header promises more pixels than any depth camera has. Export it again."
            ) from None


def _holds_depths(image: Image.Image) -> bool:
    return image.mode[0] in "IF" and not getattr(image, "is_animated", False)


def _steps_per_metre(scale: float | None, whole: bool) -> float:
    """Open3D states steps in a metre, RealSense metres in a step, and BOP millimetres."""
    if not scale or scale < 0:
        return 1000 if whole else 1
    if scale >= 100:
        return scale
    return (1000 if whole and scale > 0.02 else 1) / scale
