"""A glTF file in memory: its JSON document, and the bytes of each buffer view."""

import base64
import json
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from manifit.io.files import linked
from manifit.io.tables.text.decoding import decode
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes

Json = dict[str, Any]
VERTICES, INDICES = 34962, 34963
MEDIA = {
    b"\x89PNG": "image/png",
    b"\xff\xd8\xff": "image/jpeg",
    b"RIFF": "image/webp",
    b"\xabKTX": "image/ktx2",
}
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
_COMPRESSIONS = {
    "KHR_draco_mesh_compression": "Draco",
    "EXT_meshopt_compression": "meshopt",
    "KHR_meshopt_compression": "meshopt",
}


@dataclass
class Model:
    document: Json
    views: list[bytes | memoryview] = field(default_factory=list)

    def all(self, kind: str) -> list[Json]:
        return list(self.document.get(kind, ()))

    def item(self, kind: str, index: int) -> Json:
        return self.document[kind][natural(index)]

    def add(self, kind: str, item: Json) -> int:
        self.document.setdefault(kind, []).append(item)
        return len(self.document[kind]) - 1

    def add_view(self, content: bytes, target: int | None = None) -> int:
        self.views.append(content)
        return self.add("bufferViews", {"target": target} if target else {})

    def accessor_for(self, values: Array, target: int = VERTICES) -> Json:
        """Stores (n, width) floats or indices; the caller lists what is returned."""
        with np.errstate(over="ignore"):
            stored = values.astype("<f4" if target == VERTICES else "<u4")
        return {
            "bufferView": self.add_view(stored.tobytes(), target),
            "componentType": 5126 if target == VERTICES else 5125,
            "count": len(stored),
            "type": list(_WIDTHS)[stored.shape[1] - 1],
            "min": stored.min(axis=0).tolist(),
            "max": stored.max(axis=0).tolist(),
        }

    def values(self, index: int) -> Array:
        """(count, width) numbers of an accessor."""
        accessor = self.item("accessors", index)
        count, width = natural(accessor["count"]), _WIDTHS[accessor["type"]]
        kind = np.dtype(_COMPONENTS[accessor["componentType"]])
        if "bufferView" in accessor:
            values = self._stored(accessor, kind, count, width)
        elif count > sum(map(len, self.views)):
            raise ValueError("more zeros than the file has bytes")
        else:
            values = np.zeros((count, width), kind)
        if sparse := accessor.get("sparse"):
            changed, places, values = natural(sparse["count"]), sparse["indices"], values.copy()
            rows = self._stored(places, np.dtype(_COMPONENTS[places["componentType"]]), changed, 1)
            values[rows[:, 0]] = self._stored(sparse["values"], kind, changed, width)
        if accessor.get("normalized") and kind.kind != "f":
            return np.maximum(values / np.iinfo(kind).max, -1)
        return values

    def _stored(self, place: Json, kind: np.dtype[Any], count: int, width: int) -> Array:
        view, row = place["bufferView"], width * kind.itemsize
        stride = self.item("bufferViews", view).get("byteStride") or row
        start = natural(place.get("byteOffset", 0))
        # NumPy's own check lets an empty buffer pass.
        if stride < row or start + (count - 1) * stride + row > len(self.views[view]):
            raise ValueError("rows that overlap, or leave their view")
        return np.ndarray((count, width), kind, self.views[view], start, (stride, kind.itemsize))

    def packed(self, binary: bool) -> bytes:
        """The whole file, with one buffer inside it."""
        parts, start = list[bytes | memoryview](), 0
        for view, content in zip(self.all("bufferViews"), self.views, strict=True):
            view |= {"buffer": 0, "byteOffset": start, "byteLength": len(content)}
            parts += [content, bytes(-len(content) % 4)]
            start += len(content) + len(parts[-1])
        buffer: Json = {"byteLength": start}
        if not binary:
            encoded = base64.b64encode(b"".join(parts)).decode()
            buffer["uri"] = f"data:application/octet-stream;base64,{encoded}"
        text = json.dumps(self.document | {"buffers": [buffer]}, separators=(",", ":")).encode()
        if not binary:
            return text
        text += b" " * (-len(text) % 4)
        if (size := 28 + len(text) + start) >= 2**32:
            raise InputError("GLB holds at most 4 GB. Write .ply.")
        head = struct.pack("<4sIII4s", b"glTF", 2, size, len(text), b"JSON")
        return b"".join([head, text, struct.pack("<I4s", start, b"BIN\0"), *parts])


def natural(number: Any) -> int:
    """Python would take a negative index or offset from the end."""
    if number != int(number) or number < 0:
        raise ValueError(number)
    return int(number)


def media_type(content: bytes | memoryview) -> str | None:
    return next((kind for start, kind in MEDIA.items() if content[: len(start)] == start), None)


def load(content: bytes, folder: Path | None = None) -> tuple[Model, list[str]]:
    """With the files that it names taken in from the folder; and the pictures that are missing."""
    text, inner = _chunks(content) if content[:4] == b"glTF" else (content, None)
    model = Model(json.loads(decode(text)[0]))
    _require_supported(model.document)
    files, buffers = dict[str, bytes | None](), []

    def named(uri: str, extensions: tuple[str, ...] = ()) -> bytes | None:
        if uri not in files:
            files[uri] = _fetched(uri, folder, extensions)
        return files[uri]

    for buffer in model.all("buffers"):
        found = named(buffer["uri"]) if "uri" in buffer else inner
        if found is None and "uri" in buffer:
            raise InputError(
                f"its points are in {buffer['uri'][:100]}, which is not in its folder; other "
                "places are not looked at. Copy that file there, or export it as GLB."
            )
        buffers.append(memoryview(found or b""))
    for view in model.all("bufferViews"):
        start, size = natural(view.get("byteOffset", 0)), natural(view["byteLength"])
        model.views.append(buffers[natural(view["buffer"])][start : start + size])
        if len(model.views[-1]) < size:
            raise EOFError
    missing = []
    for image in (each for each in model.all("images") if "uri" in each):
        uri = image["uri"]
        if (picture := named(uri, linked.PICTURES)) and (kind := media_type(picture)):
            image |= {"bufferView": model.add_view(picture), "mimeType": kind}
            if not image.pop("uri").startswith("data:"):
                image.setdefault("name", Path(unquote(uri)).stem)
        else:
            missing.append(uri)
    require_bytes(3 * sum(map(len, model.views)), "it")
    return model, missing


def _chunks(content: bytes) -> tuple[bytes, memoryview]:
    version, total, size, kind = struct.unpack_from("<III4s", content, 4)
    if version == 1:
        _require_supported({"asset": {"version": "1.0"}})
    if total > len(content) or kind != b"JSON":
        raise EOFError
    rest = memoryview(content)[20 + size : total]
    return content[20 : 20 + size], rest[8:] if bytes(rest[4:8]) == b"BIN\0" else rest[:0]


def _require_supported(document: Json) -> None:
    if not (version := str(document["asset"]["version"])).startswith("2"):
        raise InputError(f"it is glTF {version[:10]}, and only 2 is read. Export it again.")
    for extension, name in _COMPRESSIONS.items():
        if extension in document.get("extensionsRequired", ()):
            raise InputError(
                f"its meshes are compressed with {name}, which is not read. Export it again "
                "without compression."
            )
        if extension in document.get("extensionsUsed", ()):
            # It has the plain data too. The compressed copy would keep the old points.
            primitives = (p for mesh in document.get("meshes", ()) for p in mesh["primitives"])
            for user in (*primitives, *document.get("bufferViews", ())):
                user.get("extensions", {}).pop(extension, None)


def _fetched(uri: str, folder: Path | None, extensions: tuple[str, ...]) -> bytes | None:
    if uri.startswith("data:"):
        kind, _, payload = uri.partition(",")
        raw = unquote_to_bytes(payload)
        return base64.b64decode(raw + b"==") if kind.endswith(";base64") else raw
    paths = (folder and linked.find(folder, name, extensions) for name in (unquote(uri), uri))
    content = linked.content_of(next(filter(None, paths), None))
    return None if content is None else content.tobytes()
