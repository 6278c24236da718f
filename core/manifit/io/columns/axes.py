"""What a column's name says that it is: an axis, a height, a time or a label; and its unit."""

import functools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_WORDS = {
    "x": "x",
    "y": "y",
    "z": "z",
    "east": "e east easting eastings eas est este ost rechtswert rechts",
    "north": "n north northing northings nor nth norte nord hochwert hoch",
    "longitude": "lon long lng longitude longitud längengrad",
    "latitude": "lat latitude latitud breitengrad",
    "height": "h ht hgt height heights el ele elv elev elevation elevations alt altitude altitud "
    "up u rl level hae höhe hoehe cota altura",
    "depth": "depth sounding tvd tiefe",
    "time": "time times timestamp datetime date epoch utc gpst tow sow zeit elapsed "
    "seconds secs millis",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_METRES = {"mm": 1e-3, "cm": 1e-2, "km": 1e3}
_METRES |= dict.fromkeys(("m", "meter", "meters", "metre", "metres", "masl"), 1.0)
_METRES |= dict.fromkeys(("ft", "feet", "foot", "ift"), 0.3048)
_METRES |= dict.fromkeys(("usft", "ftus", "sft"), 1200 / 3937)
_FILLERS = frozenset(
    re.findall(
        r"\w+",
        "point points pt pos position location coord coords coordinate coordinates gps gnss utm "
        "grid local geo geodetic decimal deg degree degrees dd wgs nad etrs navd in above sea msl "
        "amsl asl ellipsoid ellipsoidal ellip ell ortho orthometric ground reduced unix s sec ms",
    )
)
_AXIS = re.compile(r"\W*(?:(?:points?|pos|position)[ _.:]?)?([xyz])(?:[ _]?[(\[].*[)\]]|_m)?")
_LABEL = re.compile(r"(?:unnamed:? ?\d*|index|idx|row|(?:\w+[ _])?id|label|class|target)")
_TAGS = frozenset(
    re.findall(
        r"\w+",
        "id fid oid objectid gid uid no nr num number pt pnt pid ptno ptnum pno point punkt name "
        "code cod cd fc fcode desc description cluster clusters label labels class classification "
        "category group segment batch leiden louvain kmeans seq serial record frame zone type",
    )
)
_OF_THEIR_OWN = _TAGS - {"no", "nr", "num", "number", "point", "pt", "frame", "record"}
_NUMBERED = _TAGS | {"sample", "row", "line", "station", "shot", "obs", "case", "scan", "trial"}


class Meaning(NamedTuple):
    role: str
    """A key of `_WORDS`, or empty."""
    metres: float | None = None
    """In one of its units, if the name gives that."""


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


@functools.lru_cache(4096)
def meaning_of(name: str) -> Meaning:
    metres = next((_METRES[word] for word in reversed(_words(name)) if word in _METRES), None)
    if axis := _AXIS.fullmatch(name.lower()):
        return Meaning(axis[1], metres)
    bare = re.sub(r"(?i)(?:wgs|nad|etrs|navd)[ _]?\d\d", " ", name)
    words = _words(re.sub(r"(?<=.)[(\[].*[)\]]", " ", bare))
    words = [word for word in words if word not in _FILLERS and word not in _METRES]
    words = [re.sub(r"^(?:gps|utm)|(?:coord|pos)$", "", word) for word in words]
    roles = {_ROLES.get(word, "") for word in words}
    for pair in ({"latitude", "north"}, {"longitude", "east"}, {"east", "x"}, {"north", "y"}):
        if roles == pair:  # as in lat_N
            roles = pair - {"x", "y"} if pair & {"x", "y"} else pair - {"north", "east"}
    roles = {"height"} if roles == {"height", "z"} else roles
    return Meaning(roles.pop() if len(roles) == 1 else "", metres)


def axis_names(names: Iterable[str]) -> list[str]:
    """The columns that are called x, y and perhaps z, in that order; else none."""
    found: dict[str, str] = {}
    for name in names:
        if match := _AXIS.fullmatch(name.lower()):
            found.setdefault(match[1], name)
    return [found[axis] for axis in "xyz" if axis in found] if {"x", "y"} <= set(found) else []


def by_role(names: Iterable[str]) -> dict[str, str]:
    """The first name with each role."""
    found: dict[str, str] = {}
    for name in names:
        found.setdefault(meaning_of(name).role, name)
    found.pop("", None)
    return found


def degree_names(names: Sequence[str]) -> list[str]:
    """The longitude and the latitude, also as in `site_lon` if no other place has them too."""
    if {"longitude", "latitude"} <= set(found := by_role(names)):
        return [found["longitude"], found["latitude"]]
    ends = [(name, _words(name)) for name in names if "l" in name.lower()]
    pair = [
        [(name, words[:-1]) for name, words in ends if words and _ROLES.get(words[-1]) == role]
        for role in ("longitude", "latitude")
    ]
    alone = len(pair[0]) == len(pair[1]) == 1 and pair[0][0][1] == pair[1][0][1]
    return [each[0][0] for each in pair] if alone else []


def xyz_order(names: Sequence[str]) -> list[int]:
    """Which of two or three coordinates a format with fixed axes holds as x, y and z."""
    order = list(range(len(names)))
    if len(names) > 3:
        return order
    found = by_role(names)
    pair = degree_names(names) or [found[role] for role in ("east", "north") if role in found]
    level = [names.index(name) for name in pair] if len(pair) == 2 else []
    return level + [axis for axis in order if axis not in level]


def is_label(name: str) -> bool:
    """Whether the name alone says that the column measures nothing."""
    return bool(_LABEL.fullmatch(name.lower()))


def may_be_label(name: str) -> bool:
    """Whether whole numbers under this name stand for things, as under `Pt No` or `cluster`."""
    words = [word for word in _words(name) if not word.isdecimal()]
    if name.strip() in ("#", "№") or (words and set(words) <= _NUMBERED):
        return True
    return bool(words) and (words[-1] in _OF_THEIR_OWN or words[0] in ("leiden", "louvain"))
