"""Read a PCD file."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import point_dataset, spread_out, unique_names
from manifit.io.columns.fields import COLOURS
from manifit.io.files.failures import SURPLUS, cut_short, damage_as
from manifit.io.points.pcd.header import Column, Header, PcdStyle, parse_header
from manifit.io.points.pcd.viewpoint import viewpoint_in
from manifit.io.tables.text.decoding import narrowed
from manifit.io.words import numbers_in
from manifit.runtime.arrays import Array
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_PADDING = "_"
_BEST_LZF = 100


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    require_bytes(4 * path.stat().st_size, "it")
    content = narrowed(path.read_bytes())
    warnings: list[str] = []
    with damage_as("PCD", struct.error, RuntimeError):
        header = parse_header(content)
        readers = {"ascii": _ascii, "binary": _binary, "binary_compressed": _compressed}
        values = readers[header.encoding](
            header, memoryview(content)[header.size :], warnings, work
        )
    table: dict[str, Array] = {}
    first = next((each for each in header.columns if each.name == "x"), header.columns[0])
    style = PcdStyle(header.viewpoint, first.dtype == np.float32)
    names = unique_names(column.name for column in header.columns)
    for name, column, array in zip(names, header.columns, values, strict=True):
        if name in ("rgb", "rgba") and array.itemsize == 4 and not set(COLOURS) & set(names):
            blue, green, red, spare = np.ascontiguousarray(array[:, :1]).view(np.uint8).T
            table |= zip(COLOURS, (red, green, blue), strict=True)
            table |= {"alpha": spare} if name == "rgba" or (spare != spare[:1]).any() else {}
            packed = f"{name} {column.dtype.kind.upper()}"
            style = style._replace(colour=packed, spare_byte=int(spare.max(initial=0)))
        elif column.name != _PADDING:
            table |= spread_out(name, array)
            style = style._replace(runs=style.runs + ((name, column.values),) * (column.values > 1))
    sensor = header.sensor or viewpoint_in(table, header.viewpoint, header.grid)
    said: dict[str, Any] = {
        "grid": header.grid,
        "crs": header.crs,
        "single": style.single and not columns,
    }
    return point_dataset(table, columns, warnings, style, sensor, **said)


def _ascii(header: Header, body: memoryview, warnings: list[str], work: Work) -> list[Array]:
    text = bytes(body).rstrip(b"\x1a\0")
    numbers = numbers_in(text, work)
    # PCL leaves padding out of ASCII files, and other writers do not.
    width = sum(column.values for column in header.columns)
    padded = len(numbers) >= width * header.points
    counts = [column.values * (padded or column.name != _PADDING) for column in header.columns]
    width = sum(counts)
    if len(numbers) < width * header.points:
        raise cut_short(header.points)
    if len(numbers) > width * header.points:
        warnings.append(SURPLUS)
    parts = np.split(numbers[: width * header.points].reshape(-1, width), np.cumsum(counts)[:-1], 1)
    result = []
    for column, values, end in zip(header.columns, parts, np.cumsum(counts), strict=True):
        if column.dtype.kind in "iu" and column.dtype.itemsize == 8:  # too long for a double
            words = np.array(text.split()[: width * header.points]).reshape(-1, width)
            result.append(words[:, end - column.values : end].astype(column.dtype))
        else:
            result.append(_as_declared(column, values))
    return result


def _as_declared(column: Column, values: Array) -> Array:
    if column.name in ("rgb", "rgba") and column.dtype == np.float32:
        # Newer PCL prints the packed bytes as an integer. As a float they are never a small one.
        whole = ((values == np.floor(values)) & (values >= 0) & (values < 2**32)).all()
        if whole:
            return values.astype("<u4").view("<f4")
    if column.name in ("x", "y", "z"):
        return values
    with np.errstate(all="ignore"):
        narrow = values.astype(column.dtype)
    close = np.allclose(narrow, values, 1e-7 * (column.dtype.kind == "f"), 0, equal_nan=True)
    return narrow if close or column.name in ("rgb", "rgba") else values


def _binary(header: Header, body: memoryview, warnings: list[str], work: Work) -> list[Array]:
    if len(body) < header.points * _record_size(header):
        raise cut_short(header.points)
    layout = [(f"f{i}", each.dtype, (each.values,)) for i, each in enumerate(header.columns)]
    records = np.frombuffer(body, layout, header.points)
    return [records[name] for name, _, _ in layout]


def _compressed(header: Header, body: memoryview, warnings: list[str], work: Work) -> list[Array]:
    from imagecodecs import lzf_decode

    packed, size = struct.unpack("<II", body[:8])
    # PCL leaves padding out here too.
    stored = [
        c
        for c in header.columns
        if c.name != _PADDING or size == header.points * _record_size(header)
    ]
    needed = header.points * sum(column.dtype.itemsize * column.values for column in stored)
    if len(body) < 8 + packed or size != needed or size > _BEST_LZF * packed:
        raise cut_short(header.points)
    require_bytes(3 * size, "it")
    content, start, result = (
        lzf_decode(bytes(body[8 : 8 + packed]), out=size) if size else b"",
        0,
        [],
    )
    for column in header.columns:
        count = column.values * (column in stored)
        values = np.frombuffer(content, column.dtype, header.points * count, start)
        result.append(values.reshape(header.points, count).copy())
        start += values.nbytes
    return result


def _record_size(header: Header) -> int:
    return sum(column.dtype.itemsize * column.values for column in header.columns)
