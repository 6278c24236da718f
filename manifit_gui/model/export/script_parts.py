"""What the copied commands and Python programs are made of."""

import hashlib
import io
import shlex
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from manifit.data.dataset import Dataset
from manifit.data.stack_metadata import Metadata
from manifit.io import write
from manifit.io.files.atomic import make_folder, replacing
from manifit.io.frames.tiff_writing import write_tiff
from manifit.runtime.arrays import Array
from manifit.runtime.cache import copies_folder, prune_copies
from manifit.runtime.parameters import Parameter, Settings


def kept_copy(name: str, values: Array, channels: bool = False) -> Path:
    """For a sample, added noise, or a file that has since moved or changed."""
    content = io.BytesIO()
    if channels:  # in an array they would pass for colours or transparency
        write_tiff(content, values, Metadata("TCYX", (len(values),), 1, channels=True))
    else:
        np.save(content, values)
    digest = hashlib.sha256(content.getbuffer()).hexdigest()[:10]
    path = copies_folder() / f"{name}-{digest}.{'tif' if channels else 'npy'}"
    make_folder(path.parent)
    with replacing(path) as stream:
        stream.write(content.getbuffer())
    prune_copies()
    return path.absolute()


def flags_for(parameters: Iterable[Parameter], settings: Settings) -> list[str]:
    words = []
    for parameter in parameters:
        if (value := settings.get(parameter.name)) is not None and value != parameter.default:
            text = ",".join(map(str, value)) if parameter.kind is tuple else str(value)
            words += [parameter.flag] if parameter.kind is bool else [parameter.flag, text]
    return words


def arguments_for(method: str, settings: Settings) -> str:
    given = {name: value for name, value in settings.items() if value is not None}
    return ", ".join(f"{name}={value!r}" for name, value in {"method": method, **given}.items())


def quoted(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def kept_dataset(dataset: Dataset) -> Path:
    """With its faces, for a reference that has been moved."""
    digest = hashlib.sha256(dataset.points.tobytes()).hexdigest()[:10]
    make_folder(copies_folder())
    write(path := copies_folder() / f"reference-{digest}.ply", dataset)
    prune_copies()
    return path.absolute()
