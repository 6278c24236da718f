"""The project file: a ZIP archive of one JSON document and the .npy arrays that it names.

Nothing in it runs. A tagged JSON object can only become one of the records listed here, so their
tags and field names are part of the format.
"""

import dataclasses
import json
import zipfile
import zlib
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from manifit import __version__
from manifit.io.files.atomic import replacing
from manifit.io.files.failures import damage_as, require_content
from manifit.io.tables import npy
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.registry import loaded
from manifit.runtime.work import Work

EXTENSION, VERSION = ".manifit", 2
KIND = "a Manifit project"
DAMAGE = (zipfile.BadZipFile, zlib.error, TypeError, AttributeError, RuntimeError, OSError)
_DOCUMENT, _FORMAT, _TAG = "project.json", "manifit project", "$"
_RECORDS = {
    "dataset": "manifit.data.dataset.Dataset",
    "faces": "manifit.data.dataset.Faces",
    "stack": "manifit.data.stack.Stack",
    "findings": "manifit.experiments.findings.Findings",
    "preparation": "manifit.io.frames.source.Preparation",
    "layout": "manifit.io.frames.source.Layout",
    "ply extras": "manifit.io.points.ply.header.Extras",
    "ply element": "manifit.io.points.ply.header.Element",
    "ply property": "manifit.io.points.ply.header.Property",
    "pcd habits": "manifit.io.points.pcd.header.PcdStyle",
    "las template": "manifit.io.points.las.header.Template",
    "vtk leftovers": "manifit.io.points.vtk.reader.OtherContent",
    "headless table": "manifit.io.tables.text.reader.NoHeader",
    "obj statements": "manifit.io.meshes.obj.record.Wavefront",
    "obj library": "manifit.io.meshes.obj.materials.Library",
    "per corner": "manifit.io.meshes.appearance.PerCorner",
    "off colours": "manifit.io.meshes.off.FaceColours",
    "stl solids": "manifit.io.meshes.stl.Solids",
    "gltf original": "manifit.io.meshes.gltf.reader.Original",
    "parquet schema": "manifit.io.tables.parquet.reader.Schema",
    "table style": "manifit.io.tables.text.style.TableStyle",
    "geographic": "manifit.data.geographic.Geographic",
    "stack metadata": "manifit.data.stack_metadata.Metadata",
}
_TAGS = {home: tag for tag, home in _RECORDS.items()}
_PLAIN: dict[str, Any] = {
    "tuple": tuple,
    "pairs": dict,
    "text": lambda cells: np.array(cells, np.dtypes.StringDType()),
    "type": lambda code: np.dtype(str(code)),
    "fraction": lambda parts: Fraction(*map(int, parts)),
    "range": lambda parts: range(*parts),
}


def write_project(path: Path, content: dict[str, Any], work: Work) -> None:
    """`content` holds plain values, arrays and the listed records."""
    arrays: dict[int, tuple[str, Any]] = {}
    head = {"format": _FORMAT, "version": VERSION, "written by": __version__}
    document = json.dumps(head | {"content": _encoded(content, arrays)})
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_DOCUMENT, document, zipfile.ZIP_DEFLATED)
        for index, (name, array) in enumerate(arrays.values()):
            work.report(index / len(arrays))
            with archive.open(name, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_project(path: Path, work: Work) -> dict[str, Any]:
    require_content(path)
    with path.open("rb") as file, damage_as(KIND, *DAMAGE), zipfile.ZipFile(file) as archive:
        members, arrays = archive.infolist(), dict[str, Any]()
        require_bytes(2 * sum(member.file_size for member in members), "it", "Use a larger machine")
        document = json.loads(archive.read(_DOCUMENT))
        if document["format"] != _FORMAT:
            raise ValueError(document["format"])
        if document["version"] > VERSION:
            raise InputError(
                f"it was saved by a newer Manifit, in format {document['version']}; this one reads "
                f"up to {VERSION}. Update Manifit to open it."
            )

        def array(name: str) -> Any:
            if name not in arrays:
                work.report(len(arrays) / len(members))
                with archive.open(name) as member:
                    npy.checked_header(member, archive.getinfo(name).file_size)
                    member.seek(0)
                    arrays[name] = np.lib.format.read_array(member, allow_pickle=False)
                    member.read(1)  # the checksum is tested at the end
            return arrays[name]

        return dict(_decoded(document["content"], _PLAIN | {"array": array}))


def _encoded(value: Any, arrays: dict[int, tuple[str, Any]]) -> Any:
    def tagged(tag: str, content: Any) -> dict[str, Any]:
        return {_TAG: tag, "value": _encoded(content, arrays)}

    if tag := _TAGS.get(f"{type(value).__module__}.{type(value).__name__}"):
        names = getattr(value, "_fields", None) or [each.name for each in dataclasses.fields(value)]
        return tagged(tag, {name: getattr(value, name) for name in names})
    match value:
        case np.ndarray() if value.dtype.kind in "TO":
            return {_TAG: "text", "value": list(map(str, value.tolist()))}
        case np.ndarray():
            return tagged("array", arrays.setdefault(id(value), (f"{len(arrays)}.npy", value))[0])
        case np.generic():
            return value.item()
        case np.dtype():
            return tagged("type", value.str)
        case Fraction():
            return tagged("fraction", [value.numerator, value.denominator])
        case range():
            return tagged("range", [value.start, value.stop, value.step])
        case tuple():
            return tagged("tuple", list(value))
        case list():
            return [_encoded(each, arrays) for each in value]
        case dict() if _TAG in value:  # a column may be called that
            return tagged("pairs", [list(pair) for pair in value.items()])
        case dict():
            return {name: _encoded(each, arrays) for name, each in value.items()}
    return value


def _decoded(value: Any, makers: dict[str, Any]) -> Any:
    if isinstance(value, list):
        return [_decoded(each, makers) if isinstance(each, list | dict) else each for each in value]
    if not isinstance(value, dict):
        return value
    if _TAG not in value:
        return {name: _decoded(each, makers) for name, each in value.items()}
    tag, content = value[_TAG], _decoded(value["value"], makers)
    if tag in makers:
        return makers[tag](content)
    return loaded(_RECORDS[tag])(**content)
