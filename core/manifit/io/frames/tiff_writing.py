"""Frames as a TIFF of the kind that they came in: ImageJ, OME or plain."""

import math
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from manifit.data import ome
from manifit.data.stack_metadata import OUTLINES, Metadata
from manifit.runtime.arrays import Array

_IMAGEJ_AXES = "TZCYXS"
_COUNTED_ANEW = ("images", "channels", "slices", "frames", "order")
_LARGEST_PLAIN = 2**32 - 2**25
_MICROMETRES = {"um": 1, "µm": 1, "\\u00B5m": 1, "micron": 1, "microns": 1, "nm": 1e-3, "mm": 1e3}
_SECONDS = {"sec": 1, "s": 1, "ms": 1e-3, "msec": 1e-3, "min": 60, "h": 3600, "hr": 3600}


def write_tiff(stream: BinaryIO, values: Array, metadata: Metadata, as_ome: bool = False) -> None:
    """`values` are (frames, height, width, channels)."""
    import tifffile

    array, axes = _arranged(values, metadata)
    samples = 1 if metadata.channels and "C" in axes[:-2] and axes[-2:] == "YX" else values.shape[3]
    coloured = samples > 2 and not metadata.channels
    planar = samples > 1 and axes.endswith("YX")
    options: dict[str, Any] = {
        "photometric": "rgb" if coloured else "miniswhite" if metadata.inverted else "minisblack",
        "planarconfig": None if samples == 1 else "separate" if planar else "contig",
        "extrasamples": ["unassalpha"] if samples in (2, 4) and not metadata.channels else None,
        "metadata": {**metadata.described, **({"axes": axes} if metadata.axes else {})},
        "bigtiff": array.nbytes > _LARGEST_PLAIN,
        "byteorder": "<",
    }
    if metadata.resolution is not None:
        options |= {"resolution": metadata.resolution, "resolutionunit": metadata.resolution_unit}
    if metadata.lookup is not None and samples == 1 and array.dtype == np.uint8:
        options |= {"photometric": "palette", "colormap": metadata.lookup}
    sizes = dict(zip(axes, array.shape, strict=True))
    known = set(axes) <= set(_IMAGEJ_AXES)
    if metadata.ome:
        pages = array.size // (math.prod(values.shape[1:3]) * samples * sizes.get(ome.SERIES, 1))
        xml = ome.for_pages(metadata.ome, sizes, pages, samples > 1 and not planar)
        options |= {"description": xml.encode(), "metadata": None}
    elif as_ome:
        named = {"axes": axes} if known else {}
        options |= {"ome": True, "metadata": named | _ome_scales(metadata)}
    elif metadata.imagej is not None and known and _suits_imagej(array.dtype, samples):
        order = sorted(range(len(axes)), key=lambda at: _IMAGEJ_AXES.index(axes[at]))
        array, axes = array.transpose(order), "".join(axes[at] for at in order)
        said = {"axes": axes, **_for_imagej(metadata.imagej)}
        options |= {"imagej": True, "bigtiff": False, "metadata": said, "planarconfig": None}
    tifffile.imwrite(tifffile.FileHandle(stream, mode="wb", name="frames.tif"), array, **options)


def _arranged(values: Array, metadata: Metadata) -> tuple[Array, str]:
    axes = metadata.axes or "TYX"
    array = values.reshape(*(metadata.lengths if metadata.axes else (-1,)), *values.shape[1:])
    if metadata.colour_axis is not None:
        return np.moveaxis(array, -1, metadata.colour_axis), axes
    return (array[..., 0], axes) if values.shape[3] == 1 else (array, f"{axes}S")


def _suits_imagej(kind: "np.dtype[Any]", samples: int) -> bool:
    return kind.char in "BHhf" if samples == 1 else kind.char == "B" and samples in (3, 4)


def _for_imagej(said: Mapping[str, Any]) -> dict[str, Any]:
    def restored(name: str, value: Any) -> Any:
        if name in (*OUTLINES, "Plot"):
            return [x.tobytes() for x in value] if isinstance(value, list) else value.tobytes()
        if name == "Ranges":  # older tifffile takes a list for several entries
            return tuple(value)
        if isinstance(value, str) and name.islower():  # the description is ASCII
            return "".join(x if x.isascii() else f"\\u{ord(x):04X}" for x in value)
        return value

    return {name: restored(name, x) for name, x in said.items() if name not in _COUNTED_ANEW}


def _ome_scales(metadata: Metadata) -> dict[str, float]:
    """ImageJ's scale and timing, in the micrometres and seconds that OME assumes."""
    said, scales = metadata.imagej or {}, {}
    if metadata.resolution and (unit := _MICROMETRES.get(said.get("unit", ""))):
        across, down = metadata.resolution
        scales = {"PhysicalSizeX": unit / across, "PhysicalSizeY": unit / down}
        if "spacing" in said:
            scales["PhysicalSizeZ"] = unit * said["spacing"]
    if "finterval" in said and (unit := _SECONDS.get(said.get("tunit", "sec"))):
        scales["TimeIncrement"] = unit * said["finterval"]
    return scales
