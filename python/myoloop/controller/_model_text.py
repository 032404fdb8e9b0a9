"""A model's plain data as the JSON text that the core reads."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import controller as core
from ..errors import MyoloopError

_HEADER_KEYS = ("format", "version", "checksum")


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} is not plain data")


_encode = json.JSONEncoder(allow_nan=False, default=_plain).encode


def _entries(section: Mapping[str, Any], indent: str) -> str:
    """An entry a line, with each list kept on one."""
    lines = []
    for key, value in section.items():
        if isinstance(value, Mapping) and value:
            text = f"{{\n{_entries(value, indent + '  ')}\n{indent}}}"
        else:
            try:
                text = _encode(value)
            except (TypeError, ValueError) as error:
                raise MyoloopError(f"the model's '{key}' cannot be stored: {error}") from None
        lines.append(f"{indent}{_encode(str(key))}: {text}")
    return ",\n".join(lines)


def model_text(model: Mapping[str, Any]) -> bytes:
    """With the format, version and checksum that make the core accept it."""
    if not isinstance(model, Mapping) or not model:
        raise MyoloopError("a Controller is built from a model's plain data; load() opens a file")
    header = {"format": core.MODEL_FORMAT, "version": model.get("version", core.MODEL_VERSION)}
    body = _entries({key: model[key] for key in model if key not in _HEADER_KEYS}, "  ")
    checksum = core.model_checksum(f"{{{_entries(header, '')},{body}}}")
    return f"{{\n{_entries({**header, 'checksum': checksum}, '  ')},\n{body}\n}}\n".encode()
