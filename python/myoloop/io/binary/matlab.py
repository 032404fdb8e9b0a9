"""MATLAB 5 files through SciPy, and 7.3 and other HDF5 files through h5py."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MyoloopError, require
from .._limits import MAX_CHANNELS, MAX_NESTING, check_size
from .._parsing.decoding import decode
from ..signals import Contents
from . import _mat5
from ._variables import Variables, contents_of

_MOST_COMPRESSION = 2000  # Deflate cannot exceed about 1000 to 1.
_MOST_VARIABLES = 10 * MAX_CHANNELS


def read(path: Path, start: bytes) -> Contents:
    walker = _Walker(path)
    if start.startswith(b"\x89HDF") or start[512:516] == b"\x89HDF":
        h5py = require("h5py", "mat", f"Reading {path}")
        with h5py.File(path, "r") as file:
            walker.add("", walker.from_hdf5(h5py, file, 0))
        name = "HDF5" if start.startswith(b"\x89") else "MATLAB 7.3"
    else:
        from scipy.io import loadmat

        content = path.read_bytes()
        _mat5.check(content, walker.check_claim)
        with warnings.catch_warnings(action="ignore"):  # Every object has the name "None".
            loaded = loadmat(io.BytesIO(content), mat_dtype=True)
        if [key for key in loaded if not key.startswith("__")] == ["None"]:
            raise MyoloopError(
                f"{path}: it holds only MATLAB objects, such as tables; save table2struct(t, "
                "'ToScalar', true) or a plain array, or use writetable"
            )
        for key, value in loaded.items():
            if not key.startswith("__"):
                walker.add(key, walker.from_scipy(value, 0))
        name = "MATLAB 5"
    return contents_of(str(path), name, walker.variables)


class _Walker:
    """Turns a file into dicts (structs), lists (cells), text and arrays, then into variables."""

    def __init__(self, path: Path) -> None:
        self.variables: Variables = {}
        self._path, self._size, self._visits = path, path.stat().st_size, 0

    def check_claim(self, shape: tuple[int, ...]) -> None:
        check_size(str(self._path), samples=max(shape, default=0))
        if math.prod(shape) > _MOST_COMPRESSION * self._size:
            raise MyoloopError(f"{self._path}: it claims shape {shape}, more than the file holds")

    def _enter(self, depth: int) -> int:
        self._visits += 1
        if depth > MAX_NESTING or self._visits > _MOST_VARIABLES:
            raise MyoloopError(
                f"{self._path}: too large: the limits are {MAX_NESTING} levels of nesting and "
                f"{_MOST_VARIABLES:,} variables"
            )
        return depth + 1

    def from_scipy(self, value: Any, depth: int) -> object:
        depth = self._enter(depth)
        if type(value) is not np.ndarray:  # Sparse matrices, functions and class objects.
            return None
        if value.dtype.names:
            structs = [
                {name: self.from_scipy(item[name], depth) for name in value.dtype.names}
                for item in value.ravel()
            ]
            return structs[0] if len(structs) == 1 else structs
        if value.dtype.kind == "O":
            return [self.from_scipy(item, depth) for item in value.ravel()]
        return [str(text) for text in value.ravel()] or [""] if value.dtype.kind == "U" else value

    def from_hdf5(self, h5py: Any, node: Any, depth: int) -> object:
        depth = self._enter(depth)
        if isinstance(node, h5py.Group):
            # Only hard links: the other kinds can lead to other files.
            keys = [
                key
                for key in node
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink)
            ]
            fields: dict[str, Any] = {key: self.from_hdf5(h5py, node[key], depth) for key in keys}
            if keys and all(_holds_a_field_of_each(h5py, node, node[key]) for key in keys):
                return [
                    dict(zip(keys, each, strict=True))
                    for each in zip(*fields.values(), strict=True)
                ]
            beside = {
                f"{key}_{name}": value
                for key in keys
                for name, value in _attributes(node[key]).items()
                if isinstance(node[key], h5py.Dataset)
            }
            return _attributes(node) | beside | fields
        if (
            not isinstance(node, h5py.Dataset)
            or node.shape is None
            or node.external
            or node.is_virtual
        ):
            return None
        kind = bytes(node.attrs.get("MATLAB_class", b""))
        if node.attrs.get("MATLAB_empty"):
            return [""] if kind == b"char" else None
        if kind == b"logical" or node.attrs.get("MATLAB_object_decode"):
            return None
        self.check_claim(node.shape)
        array = np.asarray(node[()])
        if h5py.check_ref_dtype(node.dtype):
            return [self.from_hdf5(h5py, node.file[item], depth) for item in array.ravel()]
        if kind == b"char":
            return [
                row.astype("<u2").tobytes().decode("utf-16-le", "replace")
                for row in np.atleast_2d(array.T)
            ]
        if h5py.check_string_dtype(node.dtype):
            return [decode(text) for text in array.ravel()]
        return array.T if kind else array

    def add(self, path: str, value: object) -> None:
        if isinstance(value, dict):
            for key, item in value.items():
                self.add(f"{path}.{key}".lstrip("."), item)
        elif isinstance(value, list) and value:
            self._add_cells(path, value)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
            self.variables[path] = value

    def _add_cells(self, path: str, cells: list[Any]) -> None:
        texts = [cell[0] if isinstance(cell, list) and len(cell) == 1 else cell for cell in cells]
        if all(isinstance(text, str) for text in texts):
            self.variables[path] = [text.strip() for text in texts]
        elif len(cells) == 1:
            self.add(path, cells[0])
        elif all(_is_vector(cell) and cell.size == cells[0].size for cell in cells):
            self.add(path, np.column_stack([cell.ravel() for cell in cells]))
        else:
            for number, cell in enumerate(cells, 1):
                self.add(
                    f"{path}({number})" if isinstance(cell, dict) else f"{path}{{{number}}}", cell
                )


def _holds_a_field_of_each(h5py: Any, group: Any, member: Any) -> bool:
    """An array of structs has references for each field, which unlike a cell have no class."""
    return (
        "MATLAB_class" in group.attrs
        and "MATLAB_class" not in member.attrs
        and isinstance(member, h5py.Dataset)
        and bool(h5py.check_ref_dtype(member.dtype))
    )


def _attributes(node: Any) -> dict[str, object]:
    """The single numbers and the texts among them, which may be rates, names or units."""
    found: dict[str, object] = {}
    for name in (name for name in node.attrs if not name.startswith(("MATLAB_", "H5PATH"))):
        try:
            value = np.asarray(node.attrs[name])
        except (OSError, TypeError):  # Of a type that h5py cannot read.
            continue
        if value.dtype.kind in "fiu" and value.size == 1:
            found[name] = value
        elif all(isinstance(text, str | bytes) for text in value.ravel()):
            found[name] = [decode(t) if isinstance(t, bytes) else str(t) for t in value.ravel()]
    return found


def _is_vector(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.size == max(value.shape, default=0) > 0
