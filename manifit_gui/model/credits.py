"""Whose work Manifit builds on: the paper, and the libraries as they are installed."""

import re
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from manifit.runtime.work import Work

CITATION = (
    "Zhigang Yao, Bingjie Li and Wee Chin Tan. Manifold Fitting in Ambient Space. arXiv:1909.13492."
)
BIBTEX = """@misc{yao2019manifold,
  title = {Manifold Fitting in Ambient Space},
  author = {Yao, Zhigang and Li, Bingjie and Tan, Wee Chin},
  year = {2019},
  eprint = {1909.13492},
  archivePrefix = {arXiv}
}
"""
# What a wheel carries beside its own code, where that asks more than the wheel's licence does.
_CARRIED = {
    "av": "with FFmpeg, x264 and x265: GPL",
    "qtawesome": "with icon fonts: OFL, Apache-2.0, CC-BY-4.0",
}
_NOTICE = re.compile(r"\.dist-info/(licenses/|.*(licen[cs]e|copying|notice))", re.IGNORECASE)
_LONGEST_NAME = 90


class Library(NamedTuple):
    name: str
    version: str
    licence: str
    text: str


def needed_by(name: str, extras: frozenset[str] = frozenset()) -> dict[str, metadata.Distribution]:
    """Everything installed that a distribution needs at run time, also indirectly."""
    found, waiting = dict[str, metadata.Distribution](), [(metadata.distribution(name), extras)]
    while waiting:
        user, chosen = waiting.pop()
        for needed in map(Requirement, user.requires or ()):
            key, marker = canonicalize_name(needed.name), needed.marker
            wanted = not marker or any(marker.evaluate({"extra": each}) for each in {"", *chosen})
            if wanted and key not in found:
                for installed in metadata.distributions(name=needed.name):
                    found[key] = installed
                    waiting.append((installed, frozenset(needed.extras)))
                    break
    return dict(sorted(found.items()))


def libraries(work: Work) -> list[Library]:
    listed = []
    for key, each in needed_by("manifit").items():
        work.check()
        licence = "; ".join(filter(None, [_licence_of(each), _CARRIED.get(key)]))
        listed.append(Library(each.name, each.version, licence, _text_of(each) or licence))
    return listed


def _licence_of(library: metadata.Distribution) -> str:
    """Packages state it in one of three fields, and some put its whole text in the second."""
    fields = library.metadata
    for field in ("License-Expression", "License"):
        for stated in fields.get_all(field, ()):
            if 0 < len(stated) < _LONGEST_NAME and "\n" not in stated:
                return str(stated)
    classes = (each.split(" :: ") for each in fields.get_all("Classifier", ()))
    return ", ".join(parts[-1] for parts in classes if parts[0] == "License") or "See its text"


def _text_of(library: metadata.Distribution) -> str:
    # Not `files`, which takes seconds for the large ones.
    record = (line.split(",")[0] for line in (library.read_text("RECORD") or "").splitlines())
    paths = (Path(str(library.locate_file(name))) for name in record if _NOTICE.search(name))
    texts = (path.read_bytes().decode(errors="replace") for path in paths if path.exists())
    return "\n\n".join(texts) or "\n".join(library.metadata.get_all("License", ()))
