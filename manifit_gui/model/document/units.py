"""The unit of length that a file states, or that its format implies."""

import math

from manifit.data.crs import units_of
from manifit.io import DEPTH_EXTENSIONS
from manifit.io.columns.axes import meaning_of
from manifit.io.tables.text.style import TableStyle
from manifit_gui.model.document.data import Data
from manifit_gui.wording import METRES

_IN_METRES = {".e57", ".ptx", ".bin", ".glb", ".gltf", *DEPTH_EXTENSIONS}


def stated_unit(data: Data) -> str:
    """Of the coordinates as they are fitted; empty where nothing says so."""
    dataset, suffix = data.original, data.path.suffix.lower() if data.path else ""
    if dataset.geographic is not None:
        return "m"
    if (units := units_of(dataset.crs)) is not None and not units.geographic:
        return _named(units.across)
    stated = {_column_metres(data, name) for name in dataset.coordinate_names}
    if stated != {None}:
        return _named(stated.pop() or 0) if len(stated) == 1 else ""
    # PCD has no unit, but the drivers that write a camera's frames all use metres.
    camera = suffix == ".pcd" and dataset.grid is not None
    return "m" if camera or suffix in _IN_METRES else ""


def _column_metres(data: Data, name: str) -> float | None:
    style = data.original.source
    if isinstance(style, TableStyle) and len(style.heading) > 1:
        below = dict(zip(style.columns, style.heading[1], strict=False))
        return meaning_of(below.get(name, "")).metres
    meaning = meaning_of(name)
    return meaning.metres if meaning.role else None  # a column called "m" is no length


def _named(metres: float) -> str:
    """The survey foot counts as a foot: they differ by two parts in a million."""
    return next(
        (unit for unit, size in METRES.items() if math.isclose(size, metres, rel_tol=1e-5)), ""
    )
