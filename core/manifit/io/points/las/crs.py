"""A LAS file's coordinate system: WKT, or GeoTIFF keys that name EPSG numbers."""

import math
from typing import Any

import laspy
import numpy as np
from laspy.vlrs import known

from manifit.data.crs import EPSG_CODES, parsed

_MODEL, _GEODETIC, _ANGLE_UNIT, _PROJECTED, _UNIT = 1024, 2048, 2054, 3072, 3076
_VERTICAL, _HEIGHT_UNIT, _CUSTOM = 4096, 4099, 32767
_IS_PROJECTED, _IS_GEOGRAPHIC, _IS_GEOCENTRIC = 1, 2, 3
_OWNER, _KEYS, _WKT = "LASF_Projection", 34735, 2112
_LONGEST_RECORD, _HAS_WKT = 65535, 0b10000
_UNITS = {9001: ("metre", 1.0), 9002: ("foot", 0.3048), 9003: ("US survey foot", 1200 / 3937)}
_UNKNOWN_DEGREES = (
    'GEOGCS["unknown",DATUM["unknown",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
)
_UNKNOWN_HEIGHTS = 'VERT_CS["unknown",VERT_DATUM["unknown",2005],UNIT["metre",1],AXIS["Up",UP]]'


def crs_of(header: Any) -> str:
    """As EPSG numbers where those say it all, and otherwise as WKT."""
    text, named = _wkt_in(header), _named_by(_keys_in(header))
    same = text and EPSG_CODES.fullmatch(named) and text == _as_wkt(named)
    return named if same or not text else text


def is_custom(header: Any) -> bool:
    """Whether its keys describe a system that has neither WKT nor an EPSG number."""
    keys = _keys_in(header)
    return bool(keys) and not _wkt_in(header) and not _horizontal_code(keys)


def has_numbers(crs: str) -> bool:
    """Whether GeoTIFF keys can name it."""
    codes = EPSG_CODES.fullmatch(crs)
    return codes is not None and all(0 < int(each) < _CUSTOM for each in codes.groups("1"))


def add_crs(header: Any, crs: str) -> None:
    """The newer point formats must have WKT; programs for the older ones expect keys."""
    if has_numbers(crs):
        header.vlrs.append(laspy.VLR(_OWNER, _KEYS, "", _keys_for(crs)))
    text = _as_wkt(crs) if EPSG_CODES.fullmatch(crs) else crs
    if has_numbers(crs) and (header.point_format.id < 6 or not text):
        header.global_encoding.value &= ~_HAS_WKT
    elif crs:
        record = known.WktCoordinateSystemVlr(text or crs)
        if len(record.record_data_bytes()) > _LONGEST_RECORD:
            header.evlrs = laspy.vlrs.vlrlist.VLRList([record])
        else:
            header.vlrs.append(record)
        header.global_encoding.wkt = True


def with_heights_in(crs: str, metres: float) -> str:
    """For a geographic system's number."""
    keys = {_MODEL: _IS_GEOGRAPHIC, _GEODETIC: int(crs.removeprefix("EPSG:"))}
    units = (code for code, unit in _UNITS.items() if math.isclose(unit[1], metres))
    return _named_by(keys | {_HEIGHT_UNIT: next(units, 0)})


def _wkt_in(header: Any) -> str:
    for record in (*header.vlrs, *(header.evlrs or ())):
        if (record.user_id, record.record_id) == (_OWNER, _WKT):
            content = record.record_data_bytes().strip(b"\0 '")
            try:
                text = content.decode()
            except UnicodeDecodeError:
                text = content.decode("latin-1")
            if text:
                return str(text)
    return ""


def _keys_in(header: Any) -> dict[int, int]:
    for record in (*header.vlrs, *(header.evlrs or ())):
        if isinstance(record, known.GeoKeyDirectoryVlr):
            return {key.id: key.value_offset for key in record.geo_keys if key.id}
    return {}


def _horizontal_code(keys: dict[int, int]) -> int:
    """Beside a projection, the geodetic key names only what that is based on."""
    model = keys.get(_MODEL)
    projected = model == _IS_PROJECTED or (model != _IS_GEOGRAPHIC and keys.get(_PROJECTED))
    code = keys.get(_PROJECTED if projected else _GEODETIC) or (
        0 if projected else keys.get(_PROJECTED, 0)
    )
    if model == _IS_GEOCENTRIC and (system := parsed(f"EPSG:{code}")) and system.is_geographic:
        return 0
    return code if code < _CUSTOM else 0


def _named_by(keys: dict[int, int]) -> str:
    code = _horizontal_code(keys)
    if not code and (keys.get(_MODEL) != _IS_GEOGRAPHIC or keys.get(_ANGLE_UNIT, 9102) != 9102):
        return ""
    name = f"EPSG:{code}" if code else _UNKNOWN_DEGREES
    if not {_UNIT, _VERTICAL, _HEIGHT_UNIT} & set(keys) or (given := parsed(name)) is None:
        return name
    flat = _in_unit(given, keys.get(_UNIT)) if given.is_projected else given
    heights = parsed(f"EPSG:{keys.get(_VERTICAL)}")
    if heights is None or not heights.is_vertical or heights.is_compound:
        heights = None
    up = _in_unit(heights or parsed(_UNKNOWN_HEIGHTS), keys.get(_HEIGHT_UNIT))
    implied = flat.axis_info[-1].unit_conversion_factor if flat.is_projected else 1
    usual = _HEIGHT_UNIT not in keys or math.isclose(
        up.axis_info[0].unit_conversion_factor, implied
    )
    if len(flat.axis_info) > 2 or (heights is None and usual):
        return name if flat is given else _text_of(flat)
    if code and flat is given and up is heights:
        return f"{name}+{keys[_VERTICAL]}"
    from pyproj.crs import CompoundCRS

    return _text_of(CompoundCRS(f"{flat.name} + {up.name}", [flat, up]))


def _in_unit(system: Any, code: int | None) -> Any:
    """Files often name a system that is in metres, and then say that they are in feet."""
    name, metres = _UNITS.get(code or 0, ("", 0))
    if not name or math.isclose(system.axis_info[0].unit_conversion_factor, metres):
        return system
    description = system.to_json_dict()
    description.pop("id", None)
    for axis in description["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": name, "conversion_factor": metres}
    return type(system).from_json_dict(description)


def _as_wkt(crs: str) -> str:
    return "" if (system := parsed(crs)) is None else _text_of(system)


def _text_of(system: Any) -> str:
    """LAS asks for the first version of WKT, which cannot describe every system."""
    from pyproj.exceptions import CRSError

    try:
        return str(system.to_wkt("WKT1_GDAL") or system.to_wkt())
    except CRSError:
        return str(system.to_wkt())


def _keys_for(crs: str) -> bytes:
    code, *vertical = map(int, crs.removeprefix("EPSG:").split("+"))
    system = parsed(f"EPSG:{code}")
    if system is not None and system.is_compound:
        code, *vertical = (each.to_epsg() or _CUSTOM for each in system.sub_crs_list)
    if system is not None and (system.is_geographic or system.is_geocentric):
        keys = {_MODEL: _IS_GEOGRAPHIC if system.is_geographic else _IS_GEOCENTRIC, _GEODETIC: code}
    else:
        keys = {_MODEL: _IS_PROJECTED, _PROJECTED: code}
    keys |= dict.fromkeys([_VERTICAL] * len(vertical), vertical[0] if vertical else 0)
    # Not every program can look the units up.
    axes = whole.axis_info if (whole := parsed(crs)) else []
    for key, axis in zip((_UNIT, 0, _HEIGHT_UNIT), axes, strict=False):
        if key and axis.unit_code in map(str, _UNITS) and keys[_MODEL] != _IS_GEOCENTRIC:
            keys[key] = int(axis.unit_code)
    entries = [(1, 1, 0, len(keys)), *((key, 0, 1, keys[key]) for key in sorted(keys))]
    return np.array(entries, "<u2").tobytes()
