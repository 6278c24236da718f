"""The images that are open, from files or a sample."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from manifit.data.stack import Stack
from manifit.images.atlas import distinct_poses, place_frames
from manifit.io.frames import open_frames
from manifit.io.frames.loading import load_as_it_is, load_stack
from manifit.io.frames.source import Layout, Preparation, Source
from manifit.runtime.arrays import Singles
from manifit.runtime.work import Work
from manifit.samples import faces
from manifit_gui.model.document.data import stamp_of

ASTRONAUT, FREY = "astronaut", "frey"
IMAGE_SAMPLES = {ASTRONAUT: "Astronaut, synthetic poses", FREY: "Frey faces (1 MB download)"}
_COLUMNS = 5


@dataclass(frozen=True, eq=False)
class ImageData:
    title: str
    stack: Stack
    places: Singles
    """(n, at least 3) each frame's principal coordinates."""
    poses: tuple[int, ...]
    source: Source | None = None
    """None for a sample."""
    preparation: Preparation | None = None
    credit: str = ""
    stamps: Mapping[Path, tuple[int, int] | None] = field(default_factory=dict)
    """The size and time of each file that it was read from."""


def load_images(source: Source, preparation: Preparation | None, work: Work) -> ImageData:
    """Without a `preparation`, as they are."""
    stamps = {path.absolute(): stamp_of(path) for path in source.paths}
    if preparation is None:
        stack, preparation = load_as_it_is(source, work.part(0, 0.8))
    else:
        stack = load_stack(source, preparation, work.part(0, 0.8))
    data = _mapped(source.title, stack, work.part(0.8, 1))
    return replace(data, source=source, preparation=preparation, stamps=stamps)


def load_unasked(paths: list[Path], work: Work) -> ImageData:
    return load_images(open_frames(paths), None, work)


def load_sample(name: str, work: Work) -> ImageData:
    making = work.part(0, 0.8)
    if name == ASTRONAUT:
        title, stack = "Astronaut", faces.astronaut(making)
        credit = "Synthetic poses of one photograph: Eileen Collins, by NASA."
    else:
        source = open_frames([faces.download_frey(making)])
        layout = Layout(*faces.FREY_SHAPE, in_columns=True)
        title, stack = "Frey faces", load_stack(source, Preparation(layout=layout), making)
        credit = "Video frames of Brendan Frey, published by him."
    return replace(_mapped(title, stack, work.part(0.8, 1)), credit=credit)


def _mapped(title: str, stack: Stack, work: Work) -> ImageData:
    places = place_frames(stack.frames, work.part(0, 1, "Mapping the frames"))
    return ImageData(title, stack, places, tuple(distinct_poses(places, _COLUMNS)))
