"""What a LAS file says beside its points."""

import io
from typing import Any, NamedTuple

import laspy
import numpy as np

from manifit.io.points.las.crs import is_custom
from manifit.runtime.arrays import Array
from manifit.runtime.work import available_cores

LAZ_CHUNK = 50_000
_LIMITS = 0b110  # an extra dimension's options: it has a minimum, and a maximum


class Template(NamedTuple):
    """The file without its points."""

    content: Array
    custom_crs: bool = False
    """Its coordinate system has neither WKT nor an EPSG number."""
    no_data: bool = False
    """Some field has a value that stands for none."""

    def __str__(self) -> str:
        parts = ["custom GeoTIFF coordinate system keys"] * self.custom_crs
        return " and ".join(parts + ["marks of which values mean no data"] * self.no_data)

    def header(self) -> Any:
        return laspy.read(io.BytesIO(self.content.tobytes())).header


def coder_and_batch(header: Any, compressed: bool) -> tuple[laspy.LazBackend, int]:
    """The LAZ coder, and the points to give it at once: lazrs holds the GIL meanwhile."""
    if not compressed:
        return laspy.LazBackend.Lazrs, min(1_000_000, 10**8 // header.point_format.size)
    if header.point_format.num_extra_bytes:  # even one of LAZ's own chunks would take too long
        return laspy.LazBackend.Lazrs, 1 + 500_000 // header.point_format.size
    return laspy.LazBackend.LazrsParallel, LAZ_CHUNK * available_cores()


def template_of(header: Any) -> Template:
    stream = io.BytesIO()
    # A cloud-optimised file's index describes its own layout, which a rewrite does not keep.
    for records in (header.vlrs, header.evlrs or []):
        records[:] = [each for each in records if each.user_id != "copc"]
    # Some programs write a point format under a version that did not have it yet.
    least = (1, 1, 2, 2, 3, 3, 4)[min(header.point_format.id, 6)]
    if header.version.minor < least:
        header.version = laspy.header.Version(1, least)
    with open_writer(stream, header) as writer:
        if header.evlrs:
            writer.write_evlrs(header.evlrs)
    marked = any(each.data_type and each.options & 1 for each in extra_descriptions(header))
    return Template(np.frombuffer(stream.getvalue(), np.uint8), is_custom(header), marked)


def extra_descriptions(header: Any) -> list[Any]:
    """The records that describe the extra dimensions."""
    return [each for vlr in header.vlrs.get("ExtraBytesVlr") for each in vlr.extra_bytes_structs]


def open_writer(stream: Any, header: Any, coder: laspy.LazBackend | None = None) -> Any:
    # laspy would state the first point's values as each extra dimension's limits.
    for each in extra_descriptions(header):
        each.options &= ~_LIMITS if each.data_type else 0xFF
    # Text that is not ASCII was read as bytes, and is written back as those.
    return laspy.LasWriter(
        stream, header, coder is not None, coder, closefd=False, encoding_errors="ignore"
    )
