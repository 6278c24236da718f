"""A coordinate system in a header's comments. Open3D crashes on a line of over 1,024 bytes."""

import re
from collections.abc import Iterable

CRS_KEYS = ("crs", "crs+")
# Readers strip the ends of a line, so it is cut between two other characters.
_PIECE = re.compile(r".{1,900}$|.{0,899}\S(?=\S)|.{900}")


def crs_remarks(crs: str) -> list[str]:
    """Each without the format's own mark for a comment."""
    pieces = _PIECE.findall(" ".join(crs.splitlines()).strip())
    return [f"{CRS_KEYS[index > 0]} {piece}" for index, piece in enumerate(pieces)]


def crs_among(remarks: Iterable[str]) -> str:
    crs = ""
    for key, _, piece in (remark.strip().partition(" ") for remark in remarks):
        if key in CRS_KEYS:
            crs = crs * (key == CRS_KEYS[1]) + piece
    return crs.strip()
