"""A PCD file's header."""

import re
from typing import Any, NamedTuple

import numpy as np

from manifit.io.files.failures import damaged
from manifit.io.points.remarks import crs_among
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, as_position

SENSOR_COMMENT = "# sensor at "
USUAL_VIEWPOINT = "0 0 0 1 0 0 0"
_END = re.compile(rb"(?:^|[\r\n])[ \t]*DATA[ \t]+(\w+)[ \t]*(?:\r\n|\n|\r|$)", re.IGNORECASE)


class Column(NamedTuple):
    name: str
    dtype: "np.dtype[Any]"
    values: int


class Header(NamedTuple):
    columns: list[Column]
    points: int
    grid: tuple[int, int] | None
    viewpoint: str
    crs: str
    encoding: str
    size: int
    sensor: Position | None
    """The viewpoint, where Manifit wrote the file and knew it."""


class PcdStyle(NamedTuple):
    """How a PCD file stored things, to write it back the same way."""

    viewpoint: str = USUAL_VIEWPOINT
    single: bool = False
    """The coordinates were float32."""
    colour: str = ""
    """The packed colour's name and type, as in 'rgb F'."""
    spare_byte: int = 0
    runs: tuple[tuple[str, int], ...] = ()
    """The fields that had several values for each point, and how many."""

    def __str__(self) -> str:
        return "" if self.viewpoint == USUAL_VIEWPOINT else "sensor position and direction"


def parse_header(content: bytes) -> Header:
    """Raises `ValueError` or `LookupError` where it is not one."""
    if (end := _END.search(content, 0, 1 << 20)) is None:
        if re.search(rb"(?i)\.PCD|VERSION|FIELDS|COLUMNS", content[:1000]):
            raise damaged("PCD")
        raise InputError("it has no PCD header. Check its extension, or export it again.")
    said, sensor = {}, None
    lines = content[: end.start()].decode("utf-8", "replace").splitlines()
    crs = crs_among(line[1:] for line in lines if line.startswith("#"))
    for line in lines:
        if line.startswith(SENSOR_COMMENT):
            sensor = as_position(line.removeprefix(SENSOR_COMMENT))
        elif words := line.split():
            said[words[0].upper()] = words[1:]
    names = said.get("FIELDS") or said["COLUMNS"]
    sizes, kinds, counts = (
        said.get(key, [usual] * len(names))
        for key, usual in (("SIZE", "4"), ("TYPE", "F"), ("COUNT", "1"))
    )
    columns = []
    for name, size, kind, count in zip(names, sizes, kinds, counts, strict=True):
        if f"{kind.upper()}{size}" not in ("F4", "F8", *(k + s for k in "IU" for s in "1248")):
            raise ValueError(kind)
        columns.append(Column(name, np.dtype(f"<{kind.lower()}{size}"), max(int(count), 1)))
    height = int(said.get("HEIGHT", ["1"])[0])
    width = int((said.get("WIDTH") or said["POINTS"])[0])
    points = int(said["POINTS"][0]) if "POINTS" in said else width * height
    if points < 0:
        raise ValueError(points)
    if points == 0:
        raise InputError("it holds no points. Export it again with its points.")
    grid = (height, width) if height > 1 and height * width == points else None
    viewpoint = " ".join(f"{float(word):.17g}" for word in said.get("VIEWPOINT", ()))
    encoding = end[1].decode().lower()
    return Header(
        columns, points, grid, viewpoint or USUAL_VIEWPOINT, crs, encoding, end.end(), sensor
    )
