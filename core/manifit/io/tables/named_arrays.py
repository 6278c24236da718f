"""The numeric arrays in NPY, NPZ and MAT files. Headers list them; each loads on demand."""

import contextlib
import math
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from manifit.io.columns.coordinates import listed
from manifit.io.files.failures import BEST_DEFLATE, damage_as
from manifit.io.tables import npy
from manifit.io.tables.mat_structs import DEEPEST, fields_of, joined, stacked
from manifit.io.tables.mat_tags import check_tags, unpacked_sizes
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes

EXTENSIONS = (".npy", ".npz", ".mat")
_BYTES_PER_BYTE = 4  # of a struct, as SciPy holds it
_ANY_CLAIM, _LARGEST_CELL, _SMALLEST_OBJECT = 10**7, 10**4, 50  # bytes
_MATLAB_TYPES = {"double": "f8", "single": "f4", "logical": "?"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


class Entry(NamedTuple):
    shape: tuple[int, ...]
    dtype: "np.dtype[Any]"
    fetch: Callable[[], Array]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def load(self) -> Array:
        require_bytes(
            2 * self.size * (self.dtype.itemsize or 8), f"its array of shape {self.shape}"
        )
        with _undamaged():
            array = self.fetch()
        # MATLAB stores whole doubles in a smaller type.
        if array.dtype.kind in "iu" and self.dtype.kind in "fb":
            return array.astype(self.dtype)
        if array.dtype.kind == "c":
            raise InputError("it holds complex numbers. Save the real part, or the magnitude.")
        return array


def list_arrays(path: Path) -> dict[str, Entry]:
    with _undamaged():
        if path.suffix.lower() == ".npy":
            with path.open("rb") as stream:
                shape, dtype = npy.checked_header(stream, path.stat().st_size)
            return {path.stem: Entry(shape, dtype, partial(np.load, path, allow_pickle=False))}
        return _in_npz(path) if path.suffix.lower() == ".npz" else _in_mat(path)


def entry_named(entries: dict[str, Entry], name: str, parameter: str) -> Entry:
    if name not in entries:
        raise InputError(f"it has no array '{name}'. Choose from {listed(entries, 20)}.", parameter)
    return entries[name]


@contextlib.contextmanager
def _undamaged() -> Iterator[None]:
    from scipy.io.matlab import MatReadError

    errors = (zipfile.BadZipFile, zlib.error, MatReadError, RuntimeError, OSError, *npy.DAMAGE)
    with damage_as("an array file", *errors):
        yield


def _in_npz(path: Path) -> dict[str, Entry]:
    def fetch(name: str) -> Array:
        with zipfile.ZipFile(path) as archive, archive.open(name) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    entries = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as stream:
                    shape, dtype = npy.header(stream)
                if math.prod(shape) * dtype.itemsize > member.file_size and not dtype.hasobject:
                    raise EOFError
                entries[member.filename[:-4]] = Entry(shape, dtype, partial(fetch, member.filename))
    return entries


def _in_mat(path: Path) -> dict[str, Entry]:
    from scipy import io as matlab

    if (version := matlab.matlab.matfile_version(str(path))[0]) == 2:
        return _in_hdf5(path)
    if version == 1:
        check_tags(path)

    def fetch(name: str) -> Array:
        return matlab.loadmat(path, variable_names=[name])[name]

    def fetch_text(name: str) -> Array:
        return joined(fetch(name))

    entries: dict[str, Entry] = {}
    sizes = unpacked_sizes(path) if version == 1 else []
    for index, (name, shape, kind) in enumerate(matlab.whosmat(path)):
        if kind != "sparse" and math.prod(shape) > BEST_DEFLATE * path.stat().st_size:
            raise EOFError
        if kind == "struct":  # only loading it tells what it holds
            require_bytes(_BYTES_PER_BYTE * sum(sizes[index : index + 1]), f"its struct '{name}'")
            entries |= {key: _loaded(values) for key, values in fields_of(name, fetch(name))}
        elif kind == "char" or (kind == "cell" and math.prod(shape) == max(shape)):
            entries[name] = Entry(shape, np.dtype("U"), partial(fetch_text, name))
        else:
            entries[name] = Entry(
                shape, np.dtype(_MATLAB_TYPES.get(kind, "O")), partial(fetch, name)
            )
    return entries


def _loaded(values: Array) -> Entry:
    return Entry(values.shape, values.dtype, lambda: values)


def _in_hdf5(path: Path) -> dict[str, Entry]:
    """MATLAB's v7.3, which stores the axes in reverse, and a struct as a group."""
    import h5py

    def fetch(address: str) -> Array:
        with h5py.File(path, "r") as file:
            item = file[address]
            if item.nbytes > _ANY_CLAIM + BEST_DEFLATE * item.id.get_storage_size():
                raise InputError(
                    f"its array of shape {item.shape[::-1]} claims {item.nbytes / 1e9:,.2g} GB of "
                    "memory, but hardly any of it was written. Save it again with its values."
                )
            return _hdf5_values(item)

    def visit(group: Any, prefix: str) -> None:
        seen.add(group.id)
        for name in group:
            # A link or external storage would read some other file on this computer.
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item, key = group[name], prefix + name
            entries[key] = _loaded(np.empty((), object))
            if isinstance(item, h5py.Group):
                if (
                    _hdf5_class(item) == "struct"
                    and item.id not in seen
                    and key.count(".") < DEEPEST
                ):
                    del entries[key]
                    visit(item, f"{key}.")
            elif not _is_stored_here(item) or item.attrs.get("MATLAB_empty", 0):
                continue
            elif h5py.check_ref_dtype(item.dtype) and item.size == max(item.shape, default=0):
                if item.size <= path.stat().st_size / _SMALLEST_OBJECT:
                    entries[key] = _loaded(stacked([_hdf5_cell(file[r]) for r in item[()].flat]))
            elif _hdf5_class(item) == "char" and item.ndim == 2 and item.dtype.kind == "u":
                text = np.dtype(f"U{min(item.shape[0], 10**8)}")
                entries[key] = Entry(item.shape[1:], text, partial(fetch, item.name))
            elif _hdf5_class(item) in _MATLAB_TYPES and item.dtype.kind in "fiu":
                entries[key] = Entry(item.shape[::-1], item.dtype, partial(fetch, item.name))

    entries, seen = dict[str, Entry](), set[object]()
    with h5py.File(path, "r") as file:
        visit(file, "")
    return entries


def _hdf5_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "struct" if hasattr(item, "keys") else "double")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _is_stored_here(item: Any) -> bool:
    return hasattr(item, "external") and not (item.external or item.is_virtual)


def _hdf5_values(item: Any) -> Array:
    values = np.asarray(item[()]).T
    if _hdf5_class(item) != "char":
        return values
    rows = np.atleast_2d(values).astype("<u2")
    return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows], str)


def _hdf5_cell(item: Any) -> Array | None:
    """One cell, or one struct's value of a field in an array of structs."""
    if not _is_stored_here(item) or item.dtype.kind not in "fiu" or item.nbytes > _LARGEST_CELL:
        return None
    return np.empty(0) if item.attrs.get("MATLAB_empty", 0) else _hdf5_values(item)
