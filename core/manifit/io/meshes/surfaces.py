"""What the writers of OBJ, OFF, STL and glTF share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

import numpy as np

from manifit.data.dataset import Dataset
from manifit.data.rounding import single_errors, spreads, tolerances
from manifit.io.columns.coordinates import listed, padded_to_three
from manifit.io.columns.fields import colour_names, colours_of, normal_names
from manifit.io.meshes import textured_ply
from manifit.io.meshes.appearance import Appearance, HasAppearance, vertex_texture
from manifit.io.points.ply.header import Extras
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.work import Work

CHUNK = 20_000
_NEARBY = 1e-6  # of its spread


def in_space(dataset: Dataset, kind: str, notes: list[str], degrees: bool = True) -> Dataset:
    """With three coordinates. A mesh keeps its axes, whichever of them were fitted.

    In a format without `degrees`, it would be a needle.
    """
    if (globe := dataset.geographic) and not degrees:
        metres = dataset.conversion().of_any_rows.to_fit(dataset.points)
        dataset = replace(dataset, points=metres, moved=())
        notes.append(
            f"{kind} cannot hold degrees, so x and y are metres east and north of longitude "
            f"{globe.centre[0]:.8f}, latitude {globe.centre[1]:.8f}."
        )
    dataset = replace(dataset, geographic=None, height_unit=1.0, withheld="")  # the fit is over
    table = dataset.table()
    numeric = {name for name, values in table.items() if values.dtype.kind in "fiu"}
    if set(dataset.columns) <= set("xyz") <= numeric and dataset.columns != tuple("xyz"):
        points = np.column_stack([table.pop(axis) for axis in "xyz"])
        return replace(dataset, points=points, fields=table, columns=tuple("xyz"))
    return replace(dataset, points=padded_to_three(dataset, kind, notes), columns=())


def appearance_of(dataset: Dataset, kind: str, notes: list[str]) -> Appearance:
    appearance, source = Appearance(), dataset.source
    if isinstance(source, Extras):
        appearance = textured_ply.appearance(source, dataset)
    elif isinstance(source, HasAppearance) and dataset.faces is not None:
        appearance = source.appearance(dataset)
    elif isinstance(source, HasAppearance) and not dataset.lost:
        appearance.rest = [str(source)] * bool(str(source))
    if appearance.rest:
        notes.append(f"The input's {listed(appearance.rest)} could not be carried over to {kind}.")
    appearance.texture = appearance.texture or vertex_texture(dataset)
    return appearance


def normals_in(dataset: Dataset) -> Floats | None:
    names = normal_names(dataset.fields)
    return np.column_stack([dataset.fields[n] for n in names]).astype(np.float64) if names else None


def colours_in(dataset: Dataset) -> tuple[Array | None, list[str]]:
    """(n, 3) or, with alpha, (n, 4) bytes; and the fields that they come from."""
    colours, names = colours_of(dataset.fields), colour_names(dataset.fields)
    alpha = dataset.fields.get("alpha")
    if colours is None or alpha is None or alpha.dtype.kind not in "fiu":
        return colours, names
    grey = colours_of(dict.fromkeys(names, alpha))
    return (colours if grey is None else np.hstack([colours, grey[:, :1]])), [*names, "alpha"]


def note_lost_fields(dataset: Dataset, held: Iterable[str], kind: str) -> list[str]:
    """A note on the fields that are not `held`."""
    held = set(held)
    names = [name for name in dataset.fields if name not in held]
    note = f"{kind} has no place for {listed(names)}. Write .ply or .vtp to keep every field."
    return [note] * bool(names)


def tolerable_error(dataset: Dataset) -> float:
    """What rounding may cost: little of a fit's moves, or what floats make of any nearby mesh."""
    points = np.asarray(dataset.points)
    return float(max(tolerances(points, dataset.moved).max(), _NEARBY * spreads(points).max()))


def single_rounding(points: Floats, dataset: Dataset) -> float:
    """How far 32-bit floats would move these of the dataset's points, if that matters; else 0."""
    error = float(single_errors(points).max())
    return error if error > tolerable_error(dataset) else 0.0


def number_lines(key: str, rows: Array) -> Iterator[str]:
    """With the shortest digits that read back as the same numbers."""
    pattern = f"{key}{' %r' * rows.shape[1]}\n".lstrip()
    for start in range(0, len(rows), CHUNK):
        chunk = rows[start : start + CHUNK]
        yield from (pattern * len(chunk) % tuple(chunk.ravel().tolist())).splitlines()


def write_lines(stream: BinaryIO, lines: Iterable[str], count: int, work: Work) -> None:
    """`count` is about how many there are."""
    lines, done = iter(lines), 0
    while chunk := list(islice(lines, CHUNK)):
        work.report(done / max(count, 1))
        stream.write("\n".join([*chunk, ""]).encode(errors="replace"))
        done += len(chunk)
