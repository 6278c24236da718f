"""MATLAB's files. Written as version 5: `points`, and a column vector for each field."""

import re
from typing import Any, BinaryIO

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import listed, unique_names
from manifit.io.tables.archive import read
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

__all__ = ["read", "write"]

_OWN = ("points", "columns", "faces", "crs", "grid")
_LONGEST_NAME = 59  # of 63; the rest is for telling equal names apart


def write(stream: BinaryIO, dataset: Dataset, work: Work) -> list[str]:
    from scipy.io import savemat

    if dataset.points.nbytes >= 2**31:
        raise InputError("A version 5 MAT file holds at most 2 GB in an array. Write .npy instead.")
    plain = (
        re.sub(r"^(?=[^A-Za-z])", "f", re.sub(r"\W", "_", name, flags=re.A))
        for name in dataset.fields
    )
    names = unique_names([*_OWN, *(name[:_LONGEST_NAME] for name in plain)])[len(_OWN) :]
    variables: dict[str, Any] = {"points": dataset.points}
    if dataset.columns:
        variables["columns"] = np.array(dataset.columns, object)
    for name, values in zip(names, dataset.fields.values(), strict=True):
        numeric = values.dtype.kind in "fiub"
        variables[name] = values if numeric else np.array([str(v) for v in values.tolist()], object)
    if dataset.faces is not None:
        sizes, corners = dataset.faces
        present = np.arange(sizes.max(initial=0)) < sizes[:, None]
        variables["faces"] = np.full(present.shape, np.nan)
        variables["faces"][present] = corners + 1
    variables |= {name: value for name in ("crs", "grid") if (value := getattr(dataset, name))}
    work.report(0.2)
    savemat(stream, variables, oned_as="column")  # type: ignore[arg-type]
    changes = [
        f"'{old}' as {new}" for old, new in zip(dataset.fields, names, strict=True) if old != new
    ]
    return [f"MATLAB's names are plain words, so it holds {listed(changes)}."] if changes else []
