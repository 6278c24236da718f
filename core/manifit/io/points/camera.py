"""A depth camera's matrix, from the file that lies beside its images."""

import contextlib
import json
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from manifit.io.tables.text.decoding import decode
from manifit.runtime.errors import InputError

_EXTENSIONS = (".txt", ".json", ".yaml", ".yml", ".csv")
_TELLING = {"intrinsic", "intrinsics", "camera", "cam", "k", "calib", "calibration"}
_FILLING = {"depth", "matrix", "info", "params", "parameters", "primesense", "kinect", "realsense"}
_LARGEST_FILE = 1 << 20
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_MATRIX_KEYS = "intrinsic_matrix|camera_matrix|cameraMatrix|intrinsics?|cam_K|K"


class Camera(NamedTuple):
    path: Path
    fx: float
    fy: float
    cx: float
    cy: float
    skew: float
    size: tuple[float | None, float | None]
    """The width and height that it is for, where they are stated."""
    depth_scale: float | None

    def suits(self, width: int, height: int) -> bool:
        stated = self.size[0] or width, self.size[1] or height
        return stated == (width, height) and 0 <= self.cx <= width and 0 <= self.cy <= height


def camera_files(image: Path) -> list[Path]:
    """The likeliest first: the image's own, the folder's, then those of the folder above."""
    folder = image.absolute().parent
    own = _words(image.stem)
    found = []
    homes = (folder, folder.parent, folder.parent / "intrinsic", folder.parent / "intrinsics")
    for distance, home in enumerate(homes):
        with contextlib.suppress(OSError):
            for path in home.iterdir():
                if not path.name.lower().endswith(_EXTENSIONS):
                    continue
                words = _words(path.stem)
                rest = words - _TELLING - _FILLING
                personal = bool(rest) and rest == own - _TELLING - _FILLING and distance != 1
                general = not rest and words & _TELLING
                if (personal or general or (words == own and not distance)) and path.is_file():
                    vague = not any(word.startswith("intrinsic") for word in words)
                    found.append((not personal, distance, "depth" not in words, vague, path))
    return [rank[-1] for rank in sorted(found)]


def camera_for(image: Path) -> Camera:
    paths = camera_files(image)
    for path in paths:
        if camera := read_camera(path):
            return camera
    cause = (
        f"{paths[0].name} holds no camera matrix" if paths else "no camera matrix lies beside it"
    )
    raise InputError(
        f"a depth image needs its camera's matrix, and {cause}. Put the three lines 'fx 0 cx', "
        "'0 fy cy' and '0 0 1', in pixels, in camera-intrinsics.txt in its folder."
    )


def read_camera(path: Path) -> Camera | None:
    """From bare numbers, or from named ones in JSON, YAML or `name = value` lines."""
    try:
        if path.stat().st_size > _LARGEST_FILE:
            return None
        text = decode(path.read_bytes())[0]
    except (OSError, InputError):
        return None
    with contextlib.suppress(ValueError, RecursionError):
        text = json.dumps(_depth_part(json.loads(text)))
    text = re.sub(r"#.*", "", text)
    text = re.sub(rf"([\"'])({_NUMBER})\1", r"\2", text)  # numbers that were saved as text

    def named(key: str) -> float | None:
        match = re.search(rf"\b(?:{key})[\"']?\s*[:=\s]\s*({_NUMBER})", text, re.IGNORECASE)
        return float(match[1]) if match else None

    listed = re.search(
        rf"\b(?:{_MATRIX_KEYS})[\"']?\s*[:=](?:[^\[]{{0,200}}\[)?([-+\d\s.,eE\[\]]+)", text
    )
    apart = [named(key) for key in ("fx", "fy", "cx|ppx", "cy|ppy")]
    if None not in apart:
        values = _pinhole([value or 0.0 for value in apart])
    else:
        values = _pinhole(_numbers(listed[1] if listed else text))
    if values is None:
        return None
    size = named("(?:image_)?width"), named("(?:image_)?height")
    return Camera(path, *values, size, named("depth_?scale"))


def _depth_part(content: Any) -> Any:
    """Where a file describes several cameras, the one for depth."""
    for key, part in content.items() if isinstance(content, dict) else ():
        if "depth" in key.lower() and isinstance(part, dict):
            return {k: v for k, v in content.items() if "scale" in k.lower()} | part
    return content


def _numbers(text: str) -> list[float]:
    if "." not in text and re.search(r"\d,\d+[ \t;]+\d", text):  # decimal commas
        text = text.replace(",", ".")
    return [float(each) for each in re.findall(rf"(?<![\w.]){_NUMBER}", text)]


def _pinhole(numbers: list[float]) -> tuple[float, float, float, float, float] | None:
    """fx, fy, cx, cy and skew. The zeros tell a matrix from its transpose, and from a pose."""
    match numbers:
        case [fx, fy, cx, cy] if abs(abs(fx) - abs(fy)) < abs(fx) / 2:
            skew = 0.0
        case [fx, skew, cx, 0, fy, cy, 0, 0, 1] | [fx, 0, 0, skew, fy, 0, cx, cy, 1]:
            pass
        case [fx, skew, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0, *last] if last in ([], [0, 0, 0, 1]):
            pass
        case _:
            return None
    values = fx, fy, cx, cy, skew
    return values if min(abs(fx), abs(fy)) > 1 and all(map(math.isfinite, values)) else None


def _words(stem: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", stem.lower()))
