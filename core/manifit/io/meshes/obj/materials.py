"""MTL: the libraries of materials that an OBJ file names."""

import contextlib
import posixpath
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from manifit.io.files import linked
from manifit.io.meshes.appearance import Material, Picture
from manifit.io.tables.text.decoding import decode
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError

_OPTIONS = (
    r"(?:-[a-z]+(?:[ \t]+(?:[-+.\de]+|on|off|[rgbmlz]|sphere|cube_[a-z]+)(?!\S)){1,3}[ \t]+)*"
)
_MAP = re.compile(
    rf"^([ \t]*(map_\w+|bump|disp|decal|refl|norm)[ \t]+{_OPTIONS})(\S.*)", re.I | re.M
)
_ROLES = {"map_kd": "colour", "norm": "normal", "map_ke": "emission"}
_KEYS = {"colour": "map_Kd", "normal": "norm", "emission": "map_Ke"}


class Library(NamedTuple):
    name: str
    """As the OBJ file has it."""
    content: Array
    pictures: dict[str, Array]
    """Those that were found, by the names that it has for them."""

    def text(self) -> str:
        return decode(self.content.tobytes())[0]


def library_names(argument: str) -> list[str]:
    """What follows `mtllib` is several names, or one with spaces in it."""
    names = re.split(r"(?i)(?<=\.mtl)[\"']?\s+", argument)
    return [name.strip("\"'") for name in names if name and not name.startswith("#")]


def read_libraries(arguments: list[str], folder: Path) -> tuple[list[Library], list[str]]:
    """And the names of the files that are missing."""
    libraries, missing, loaded = [], [], dict[Path | None, Array | None]()
    for name in dict.fromkeys(name for each in arguments for name in library_names(each)):
        path, text = linked.find(folder, name, (".mtl", ".mat")), None
        if (content := linked.content_of(path)) is not None:
            with contextlib.suppress(InputError):
                text = decode(content.tobytes())[0]
        if path is None or content is None or text is None:
            missing.append(name)
            continue
        pictures = {}
        for wanted in dict.fromkeys(map(_picture_name, _MAP.finditer(text))):
            homes = (linked.find(home, wanted, linked.PICTURES) for home in (path.parent, folder))
            if (found := next(filter(None, homes), None)) not in loaded:
                loaded[found] = linked.content_of(found)
            if (picture := loaded[found]) is None:
                missing.append(wanted)
            else:
                pictures[wanted] = picture
        libraries.append(Library(name, content, pictures))
    return libraries, missing


def place(library: Library, companions: linked.Companions) -> str:
    """Puts it and its pictures beside the output, unless they are there. Returns its name."""
    inside, content = posixpath.dirname(library.name.replace("\\", "/")), library.content.tobytes()
    placed = {
        name: companions.place(posixpath.join(inside, name), picture.tobytes())
        for name, picture in library.pictures.items()
    }
    text = library.text()
    # The OBJ file is written as UTF-8, and the materials' names must match it.
    if text.encode() == content.replace(b"\r\n", b"\n") and (
        all(posixpath.join(inside, old) == new for old, new in placed.items())
        and (not inside or companions.has(library.name, content))
    ):
        return companions.place(library.name, content)
    text = _MAP.sub(lambda line: line[1] + placed.get(_picture_name(line), line[3]), text)
    return companions.place(library.name.replace("\\", "/").rpartition("/")[2], text.encode())


def materials_in(libraries: Iterable[Library], rest: list[str]) -> dict[str, Material]:
    materials = {}
    for library in libraries:
        contents = {name: picture.tobytes() for name, picture in library.pictures.items()}
        for block in re.split(r"(?im)^[ \t]*newmtl\b", library.text())[1:]:
            material = _material(block, contents, rest)
            materials[material.name] = material
    return materials


def library_of(materials: list[Material], stem: str, rest: list[str]) -> Library:
    """The materials have distinct names."""
    lines, pictures = [], dict[str, Array]()
    for material in materials:
        red, green, blue = material.colour
        lines += [f"newmtl {material.name}", f"Kd {red:.7g} {green:.7g} {blue:.7g}"]
        lines += ["Ks 0 0 0", f"d {material.opacity:.7g}"]
        for role, (name, content) in material.pictures.items():
            if content is None:
                rest.append(name)
                continue
            # Not every reader takes a name with spaces.
            plain = re.sub(r"[\s#]", "_", name.replace("\\", "/").rpartition("/")[2]).lstrip("-")
            while plain in pictures and pictures[plain].tobytes() != content:
                plain = f"_{plain}"
            pictures[plain] = np.frombuffer(content, np.uint8)
            lines.append(f"{_KEYS[role]} {plain}")
        lines.append("")
    text = np.frombuffer("\n".join(lines).encode(errors="replace"), np.uint8)
    return Library(re.sub(r"[\s#]", "_", stem) + ".mtl", text, pictures)


def _picture_name(line: re.Match[str]) -> str:
    return re.sub(r"\s#\s.*", "", line[3]).strip().strip('"')


def _material(block: str, contents: Mapping[str, bytes], rest: list[str]) -> Material:
    material = Material(" ".join(block.partition("\n")[0].split()))
    for line in _MAP.finditer(block):
        if role := _ROLES.get(line[2].lower()):
            name = _picture_name(line)
            material.pictures[role] = Picture(name, contents.get(name))
            rest += ["textures' options"] * ("-" in line[1])
        else:
            rest.append(f"'{line[2]}' textures")
    # Exporters put any Kd beside a picture, even black, and viewers then ignore it.
    if "colour" not in material.pictures and (colour := _shares(block, "Kd")):
        material.colour = tuple(colour[:3] if len(colour) > 2 else colour[:1] * 3)
    material.opacity = (_shares(block, "d") or [1 - x for x in _shares(block, "Tr")] or [1.0])[0]
    return material


def _shares(block: str, key: str) -> list[float]:
    if line := re.search(rf"(?im)^[ \t]*{key}[ \t]+([^#\n]*)", block):
        with contextlib.suppress(ValueError):
            numbers = np.array(line[1].replace(",", ".").split(), np.float64)
            return list(np.nan_to_num(numbers).clip(0, 1).tolist())
    return []
