"""Stacks of faces: one that is rendered here, and one that is downloaded."""

from pathlib import Path

import numpy as np

from manifit.data.stack import Stack
from manifit.runtime.arrays import Array
from manifit.runtime.cache import cache_root
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

FREY_URL = (
    "https://raw.githubusercontent.com/SheffieldML/GPmat/"
    "4b5914a38ecbad9fb7a13a3392970bfc28c9d911/datasets/data/frey_rawface.mat"
)
FREY_SHAPE = (28, 20)
_FREY_HASH = "sha256:265a83a23adb081755cd3de375509828e690324d1d60f076b8ecebc840d59c64"

# In pixels of the photograph: down, across and toward the camera.
_MIDDLE = np.array([105.0, 226.0])
_RADII = np.array([73.0, 51.0, 54.0], np.float32)
_NOSE, _NOSE_SIZE = (18.0, -1.0), (11.0, 8.0, 13.0)


def astronaut(work: Work, count: int = 1000, size: tuple[int, int] = (70, 50)) -> Stack:
    """Synthetic poses: NASA's photograph of Eileen Collins on an ellipsoid with a nose."""
    from scipy import ndimage
    from scipy.spatial.transform import Rotation
    from skimage import data

    pixel = 2.12 * float(_RADII[0]) / size[0]
    photograph = data.astronaut()[:200, :330] @ np.array([0.299, 0.587, 0.114]) / 255  # type: ignore[no-untyped-call]
    texture = ndimage.gaussian_filter(photograph, 0.35 * pixel).astype(np.float32)
    screen = np.zeros((*size, 3), np.float32)
    screen[..., :2] = (np.indices(size).transpose(1, 2, 0) - (np.array(size) - 1) / 2) * pixel
    # Rates with no common multiple visit all combinations, along a path that plays as a film.
    phases = np.arange(count)[:, None] / np.array([13.0, 21.03, 34.7, 56.3]) + [0, 1, 2, 0]
    turn, nod, tilt, lamp = np.sin(phases).T * np.array([0.5, 0.2, 0.07, 0.6])[:, None]
    poses = Rotation.from_euler("xyz", np.column_stack([turn, nod, tilt])).as_matrix()
    frames = np.empty((count, *size, 1), np.float32)

    def render(start: int, stop: int, _: object) -> None:
        for index in range(start, stop):
            pose = poses[index].astype(np.float32)
            light = np.array([-0.2, np.sin(lamp[index]), np.cos(lamp[index])]) @ pose
            frames[index, ..., 0] = _head(screen @ pose, pose[2], light, texture, pixel)

    work.part(0, 1, "Rendering the sample").map(render, count)
    return Stack(np.rint(frames.clip(0, 1) * 255) / 255, np.dtype(np.uint8), 255)


def _head(origins: Array, back: Array, light: Array, texture: Array, pixel: float) -> Array:
    """Cast parallel rays, given in the head's own axes."""
    from scipy.ndimage import map_coordinates

    start, slope = origins / _RADII, back / _RADII
    closest = -(start @ slope) / (slope @ slope)
    miss = np.linalg.norm(start + closest[..., None] * slope, axis=-1)
    depth = closest + np.sqrt((1 - miss**2).clip(0) / (slope @ slope))
    skull = hit = origins + depth[..., None] * back
    for _ in range(3):
        offsets = (hit[..., :2] - _NOSE) / _NOSE_SIZE[:2]
        hit = skull + (_NOSE_SIZE[2] * np.exp(-(offsets**2).sum(axis=-1)))[..., None] * back
    normals = skull / _RADII**2
    shade = 0.45 + 0.65 * (normals @ light / np.linalg.norm(normals, axis=-1)).clip(0)
    skin = map_coordinates(texture, (hit[..., :2] + _MIDDLE).transpose(2, 0, 1), order=1)
    covered = ((1 - miss) * _RADII[1] / pixel + 0.5).clip(0, 1)
    return covered * shade * skin + (1 - covered) * 0.2


def download_frey(work: Work, url: str | None = None) -> Path:
    """Brendan Frey's faces, from the cache or else the internet, checked against their hash."""
    import pooch
    import requests

    url = url or FREY_URL
    root = cache_root()
    stage = work.part(0, 1, "Downloading the Frey faces")

    def fetch(address: str, destination: str, _: object) -> None:
        with requests.get(address, stream=True, timeout=10) as reply:
            reply.raise_for_status()
            size = max(int(reply.headers.get("content-length", 0)), 1)
            with Path(destination).open("wb") as stream:
                for piece in reply.iter_content(1 << 15):
                    stream.write(piece)
                    stage.report(min(stream.tell() / size, 1))

    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(url, _FREY_HASH, "frey_rawface.mat", root, downloader=fetch))
    except requests.RequestException:
        raise InputError(
            "The Frey faces could not be downloaded. Check the internet connection, or choose the "
            "astronaut, which works offline."
        ) from None
    except ValueError:
        raise InputError(
            "The download is not the Frey faces: its checksum differs. Try another network."
        ) from None
    except OSError as error:
        raise InputError(
            f"The Frey faces could not be saved in {root}: {error.strerror}. Set MANIFIT_CACHE to "
            "a folder with room."
        ) from None
