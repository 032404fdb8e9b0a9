"""NumPy .npy and .npz. Arrays of Python objects are pickles, and are never loaded."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...errors import MyoloopError
from .._limits import MAX_VALUES, check_size
from .._parsing.decoding import decode
from ..signals import Contents
from ._variables import Variables, contents_of


def read(path: Path, start: bytes) -> Contents:
    arrays = {}
    if start.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
            if sum(entry.file_size for entry in entries) > 8 * MAX_VALUES:
                raise MyoloopError(
                    f"{path}: too large: it unpacks to over {8 * MAX_VALUES:,} bytes"
                )
            for entry in entries:
                with archive.open(entry) as file:
                    arrays[entry.filename.removesuffix(".npy")] = _load(path, file, entry.file_size)
    else:
        with path.open("rb") as file:
            arrays[""] = _load(path, file, path.stat().st_size)
    variables: Variables = {}
    for name, array in arrays.items():
        if array is not None:
            variables |= _variables(name, array)
    if any(array is None for array in arrays.values()) and not any(
        np.size(value) > 1 for value in variables.values()
    ):
        raise MyoloopError(
            f"{path}: it holds Python objects, as a pickle, which could run code and is never "
            "loaded; save a numeric array"
        )
    return contents_of(str(path), "NumPy", variables)


def _load(path: Path, file: IO[bytes], size: int) -> NDArray[np.generic] | None:
    """The array, or None for a pickled one."""
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        return None
    check_size(
        str(path), samples=max(shape, default=0), channels=min(shape) if len(shape) > 1 else 1
    )
    if math.prod(shape) * dtype.itemsize > size:
        raise MyoloopError(f"{path}: the header claims shape {shape}, more than the file holds")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _variables(name: str, array: NDArray[Any]) -> Variables:
    if array.dtype.names:
        fields = {f"{name}.{field}".lstrip("."): array[field] for field in array.dtype.names}
        return {path: values for path, values in fields.items() if values.dtype.kind in "fiu"}
    if array.dtype.kind in "US":
        texts = array.ravel().tolist()
        return {name: [decode(text) if isinstance(text, bytes) else text for text in texts]}
    return {name: array} if array.dtype.kind in "fiu" else {}
