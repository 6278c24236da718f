"""An OME-TIFF's XML is carried along whole, and edited only where the pixels have changed."""

import math
import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, fromstring, tostring

SERIES = "I"
"""The axis that runs over the images of one file, such as the positions of a stage."""


def with_images(xml: str, numbers: Sequence[int]) -> str:
    root = fromstring(xml)
    for number, image in enumerate(root.findall("{*}Image")):
        if number not in numbers:
            root.remove(image)
    return _text(root)


def image_count(xml: str) -> int:
    return len(fromstring(xml).findall("{*}Image"))


def file_count(xml: str) -> int:
    return len(set(re.findall(r'FileName="([^"]*)"', xml)))


def most_planes(xml: str) -> int:
    return max(
        math.prod(int(pixels.get(f"Size{axis}", 1)) for axis in "ZCT")
        for pixels in fromstring(xml).iterfind("{*}Image/{*}Pixels")
    )


def cut(xml: str, axis: str, block: range) -> str:
    """For this stretch of one axis; nothing where other axes are folded into it."""
    if axis == SERIES:
        return with_images(xml, block)
    if "ModuloAlong" in xml:
        return ""
    root = fromstring(xml)
    for pixels in root.iterfind("{*}Image/{*}Pixels"):
        for plane in pixels.findall("{*}Plane"):
            if (place := int(plane.get(f"The{axis}", 0))) in block:
                plane.set(f"The{axis}", str(place - block.start))
            else:
                pixels.remove(plane)
        for number, channel in enumerate(pixels.findall("{*}Channel")):
            if axis == "C" and number not in block:
                pixels.remove(channel)
    return _text(root)


def as_series(xml: str) -> str:
    """Of the first image, without what it says about the places and times of its planes."""
    if "ModuloAlong" in xml:
        return ""
    root = fromstring(with_images(xml, [0]))
    for pixels in root.iterfind("{*}Image/{*}Pixels"):
        for name in ("TimeIncrement", "PhysicalSizeZ"):
            pixels.attrib.pop(name, None)
        pixels.set("DimensionOrder", "XYCZT")
        _remove(pixels, pixels.findall("{*}Plane"))
    return _text(root)


def enlarged(xml: str, across: float, down: float) -> str:
    root = fromstring(xml)
    for pixels in root.iterfind("{*}Image/{*}Pixels"):
        for name, factor in (("PhysicalSizeX", across), ("PhysicalSizeY", down)):
            if name in pixels.attrib and factor != 1:
                pixels.set(name, repr(float(pixels.attrib[name]) / factor))
    return _text(root)


def for_pages(xml: str, sizes: Mapping[str, int], pages: int, interleaved: bool) -> str:
    """For images of these sizes, each of which takes the next `pages` of the file."""
    root, samples = fromstring(xml), sizes.get("S", 1)
    root.attrib.pop("UUID", None)  # it names the input
    for number, pixels in enumerate(root.iterfind("{*}Image/{*}Pixels")):
        wanted = {axis: sizes.get(axis, 1) for axis in "XYZCT"}
        wanted["C"] *= samples
        for axis in "XY" if "ModuloAlong" in xml else wanted:
            pixels.set(f"Size{axis}", str(wanted[axis]))
        pixels.attrib |= {"BigEndian": "false", "Interleaved": str(interleaved).lower()}
        count = int(pixels.attrib["SizeC"]) // samples
        surplus = [x for x in pixels.findall("{*}Plane") if int(x.get("TheC", 0)) >= count]
        _remove(pixels, [*pixels.findall("{*}Channel")[count:], *surplus])
        _remove(pixels, pixels.findall("{*}TiffData"))
        for channel in (channels := pixels.findall("{*}Channel")):
            channel.set("SamplesPerPixel", str(samples))
        place = {"IFD": str(number * pages), "PlaneCount": str(pages)}
        pixels.insert(len(channels), Element(pixels.tag.replace("Pixels", "TiffData"), place))
    return f'<?xml version="1.0" encoding="UTF-8"?>{_text(root)}'


def _remove(parent: Element, children: Sequence[Element]) -> None:
    gone = set(children)
    parent[:] = [child for child in parent if child not in gone]


def _text(root: Element) -> str:
    """With OME's namespace as the default one, as readers look for a plain `</OME>`."""
    namespace, brace, _ = root.tag.partition("}")
    if brace:
        for element in root.iter():
            element.tag = element.tag.removeprefix(namespace + brace)
        root.set("xmlns", namespace[1:])
    return tostring(root, encoding="unicode")
