"""The set-up file: which model, posture, person, electrodes and sensor axes."""

import math
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import real_number
from .._files import PathLike
from ..errors import MissingFileError, MyoloopError, unknown_name, warn
from ..recording import Array
from ._presets import PRESETS
from .person import Person

MAX_SETUP_BYTES = 1 << 17
_KINDS = {
    "model": str,
    "preset": str,
    "end_point": str,
    "coordinates": list,
    "posture": dict,
    "posture_degrees": dict,
    "person": dict,
    "electrodes": dict,
    "axes": dict,
}
_KIND_NAMES = {str: "text in quotes", list: "a list", dict: "a table, such as [{}]"}
_AXIS_SLACK = 0.02  # Axes written with two decimals pass.


@dataclass(frozen=True)
class Setup:
    model: Path | None
    end_point: str
    coordinates: list[str] | None
    posture: dict[str, float]
    person: Person | None
    electrodes: dict[str, list[str]]
    axes: dict[str, Array]  # By force channel, in the model's ground frame; may be empty.


def read_setup(path: PathLike) -> Setup:
    if not Path(path).is_file():
        raise MissingFileError(f"{path}: no such anatomy set-up file")
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_SETUP_BYTES + 1)
        if Path(path).suffix.lower() == ".osim":
            raise MyoloopError("this is a model; give a TOML set-up file that names it")
        if len(content) > MAX_SETUP_BYTES:
            raise MyoloopError(f"too large: the limit is {MAX_SETUP_BYTES >> 10} KiB")
        if any(line.partition(b"=")[0].count(b".") > 256 for line in content.splitlines()):
            raise RecursionError  # Parsing a dotted key takes time quadratic in its depth.
        return _interpret(tomllib.loads(content.decode("utf-8-sig")), Path(path).parent)
    except OSError as error:
        raise MyoloopError(f"{path}: cannot read: {error.strerror}") from None
    except RecursionError:
        raise MyoloopError(f"{path}: nested too deeply") from None
    except MyoloopError as error:
        raise MyoloopError(f"{path}: {error}") from None
    except (ValueError, OverflowError) as error:
        raise MyoloopError(f"{path}: not valid TOML: {error}") from None


def _interpret(given: dict[str, Any], folder: Path) -> Setup:
    for key, value in given.items():
        if key not in _KINDS:
            raise unknown_name("key", key, _KINDS)
        if not isinstance(value, _KINDS[key]):
            raise MyoloopError(f"{key} must be {_KIND_NAMES[_KINDS[key]].format(key)}")
    if "preset" in given and given["preset"] not in PRESETS:
        raise unknown_name("preset", given["preset"], PRESETS)
    preset = PRESETS.get(given.get("preset", ""), {})
    merged = preset | given
    if "end_point" not in merged:
        raise MyoloopError("end_point is missing: name the marker at which force is measured")
    if both := given.get("posture", {}).keys() & given.get("posture_degrees", {}).keys():
        raise MyoloopError(f"{min(both)} is in both [posture] and [posture_degrees]")
    if not (posture := _posture(preset) | _posture(given)):
        raise MyoloopError("the posture is missing: add a [posture_degrees] table")
    known = _electrodes(preset, {})
    return Setup(
        folder / Path(merged["model"]).expanduser() if "model" in merged else None,
        merged["end_point"],
        merged.get("coordinates"),
        posture,
        _person(given["person"]) if "person" in given else None,
        known | _electrodes(given, known),
        _axes(given.get("axes", {})),
    )


def _posture(setup: dict[str, Any]) -> dict[str, float]:
    return {
        name: factor * real_number(f"[{table}] {name}", value, -1e6, 1e6)
        for table, factor in (("posture_degrees", math.pi / 180), ("posture", 1.0))
        for name, value in setup.get(table, {}).items()
    }


def _person(table: dict[str, Any]) -> Person:
    known = [field.name for field in fields(Person)]
    if unknown := [key for key in table if key not in known]:
        raise unknown_name("key of [person]", unknown[0], known)
    if not {"height", "mass"} <= table.keys():
        raise MyoloopError("[person] needs height (m) and mass (kg)")
    return Person(**table)


def _electrodes(setup: dict[str, Any], known: dict[str, list[str]]) -> dict[str, list[str]]:
    """Each channel's muscles. A name in `known` stands for that electrode's muscles."""
    electrodes = {}
    for channel, value in setup.get("electrodes", {}).items():
        names = value if isinstance(value, list) else [value]
        if not names or not all(isinstance(name, str) for name in names):
            raise MyoloopError(
                f"[electrodes] {channel} must be a muscle's name or a list of names; "
                "put quotes round a channel name that holds a dot"
            )
        muscles = [muscle for name in names for muscle in known.get(name, [name])]
        if len(set(muscles)) < len(muscles):
            raise MyoloopError(f"[electrodes] {channel} names a muscle twice")
        electrodes[channel] = muscles
    return electrodes


def _axes(table: dict[str, Any]) -> dict[str, Array]:
    if not table:
        return {}
    rows = np.array([_axis(name, value) for name, value in table.items()])
    if len(rows) > 3 or not np.allclose(rows @ rows.T, np.eye(len(rows)), rtol=0, atol=_AXIS_SLACK):
        raise MyoloopError("[axes] must be at most three perpendicular vectors, each of length 1")
    if len(rows) == 3 and np.linalg.det(rows) < 0:
        warn(f"the axes {', '.join(table)} are left-handed: check their signs")
    left, _, right = np.linalg.svd(rows, full_matrices=False)
    return dict(zip(table, left @ right, strict=True))  # The nearest exactly orthonormal set.


def _axis(name: str, value: object) -> Array:
    if isinstance(value, str) and value.lower() in [s + a for s in ("", "+", "-") for a in "xyz"]:
        return np.eye(3)["xyz".index(value[-1].lower())] * (-1 if value[0] == "-" else 1)
    if isinstance(value, list) and len(value) == 3:
        return np.array([real_number(f"each part of [axes] {name}", part, -1, 1) for part in value])
    raise MyoloopError(f'[axes] {name} must be like "+x", "-z" or [0.6, 0, 0.8], not {value!r}')
