"""A PLY file's header, and the elements that it declares."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError

TYPE_NAMES = {
    "i1": "char",
    "u1": "uchar",
    "i2": "short",
    "u2": "ushort",
    "i4": "int",
    "u4": "uint",
    "f4": "float",
    "f8": "double",
}
_TYPE_CODES = {name: code for code, name in TYPE_NAMES.items()} | {
    f"{name}{8 * size}": f"{name[0]}{size}"
    for name, sizes in (("int", (1, 2, 4, 8)), ("uint", (1, 2, 4, 8)), ("float", (4, 8)))
    for size in sizes
}
GRID_REMARKS = ("num_rows", "num_cols")
_BYTE_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_END = re.compile(rb"(?:^|[\r\n])[ \t]*end_header[ \t]*(\r\n|\n|\r|$)")


class Property(NamedTuple):
    name: str
    code: str
    """A NumPy type code without byte order."""
    length_code: str | None = None
    """For a list, the type of its length."""


@dataclass(eq=False)
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)
    values: list[Array] = field(default_factory=list)
    """One array for each property; a list's items are joined end to end."""
    lengths: list[Array | None] = field(default_factory=list)
    """For each list property, the (count,) lengths of its lists."""


@dataclass
class Header:
    byte_order: str | None
    """None for ASCII."""
    remarks: list[str]
    """The comment and obj_info lines."""
    elements: list[Element]
    size: int


class Extras(NamedTuple):
    """What a PLY file holds beside its vertices' scalar properties."""

    remarks: list[str]
    vertex_lists: Element
    others: list[Element]
    declared: tuple[Property, ...] = ()
    """The vertices' properties, as the header had them."""
    pictures: tuple[tuple[str, Array], ...] = ()
    """The files that `comment TextureFile` names, as bytes."""

    def __str__(self) -> str:
        """Without the faces themselves, which other formats hold too."""
        names = [f"'{each.name}' lists" for each in self.vertex_lists.properties]
        for element in self.others:
            if element.count and (corners := corner_list(element)) is None:
                names.append(f"'{element.name}' elements")
            elif element.count:
                others = element.properties[:corners] + element.properties[(corners or 0) + 1 :]
                names += [f"faces' '{each.name}'" for each in others]
        return ", ".join(names)

    def grid_size(self) -> tuple[int, int] | None:
        said = {words[1]: words[2] for each in self.remarks if len(words := each.split()) == 3}
        rows, columns = sides = [said.get(key, "") for key in GRID_REMARKS]
        known = all(each.isdecimal() and len(each) < 19 for each in sides)
        return (int(rows), int(columns)) if known else None


def corner_list(element: Element) -> int | None:
    """Which property of a face element lists its vertices."""
    for index, (name, _, length_code) in enumerate(element.properties):
        if element.name == "face" and length_code and name in ("vertex_indices", "vertex_index"):
            return index
    return None


def parse_header(content: bytes) -> Header:
    if content[:64].split()[:1] not in ([b"ply"], [b"PLY"]):
        raise InputError(
            "it does not start with 'ply'. Check its extension, or export it again as PLY."
        )
    end = _END.search(content, 0, 1 << 22)
    if end is None:
        raise InputError("it is cut short inside its header. Copy or export it again.")
    try:
        text = content[: end.start()].decode()
    except UnicodeDecodeError:
        text = content[: end.start()].decode("latin-1")
    header = Header("?", [], [], end.end())
    for line in re.split(r"[\r\n]+", text.strip())[1:]:
        try:
            _parse_line(line.replace("\0", " ").strip(), header)
        except (KeyError, ValueError, IndexError):
            raise InputError(
                f"its header line '{line[:60]}' is not valid PLY. Export the file again."
            ) from None
    if header.byte_order == "?":
        raise InputError("its header names no format. Export the file again.")
    return header


def _parse_line(line: str, header: Header) -> None:
    match line.split():
        case []:
            pass
        case ["comment" | "obj_info", *_]:
            header.remarks.append(line)
        case ["format", name, *_]:
            header.byte_order = _BYTE_ORDERS[name]
        case ["element", name, count] if count.isdecimal() and len(count) < 19:
            header.elements.append(Element(name, int(count)))
        case ["property", "list", length, kind, name] if _TYPE_CODES[length][0] != "f":
            declared = Property(name, _TYPE_CODES[kind], _TYPE_CODES[length])
            header.elements[-1].properties.append(declared)
        case ["property", kind, *name] if name:
            header.elements[-1].properties.append(Property(" ".join(name), _TYPE_CODES[kind]))
        case _:
            raise ValueError(line)
