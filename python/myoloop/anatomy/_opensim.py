"""Loading, scaling and posing a model with the opensim package."""

import math
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from .._files import PathLike
from ..errors import MissingFileError, MyoloopError, require, unknown_name
from ..recording import Array
from .person import Person, scale_factors

MAX_MODEL_BYTES = 64 << 20
MAX_MODEL_NESTING = 100
# rad or m. Files give limits to few digits, so that 90 degrees may lie just past "1.5707".
_RANGE_SLACK = 1e-4
_ASSEMBLY_ACCURACY = 1e-10
_ASSEMBLY_STEPS = 30
_DIFFERENCE = 1e-6
_LOCK = threading.RLock()


@contextmanager
def quiet_opensim(source: PathLike) -> Iterator[Any]:
    """The package, with its log off so that it writes no opensim.log, and its errors as ours."""
    opensim: Any = require("opensim", "opensim", "Reading an OpenSim model")
    with _LOCK:  # The log's level belongs to the whole process.
        level = opensim.Logger.getLevelString()
        opensim.Logger.setLevelString("Off")
        try:
            yield opensim
        except RuntimeError as error:
            cause = " ".join(str(error).split("': ", 1)[-1].split())[:400]
            raise MyoloopError(f"{source}: OpenSim cannot use this model: {cause}") from None
        finally:
            # A return to a chattier level is itself logged, which would create the file.
            opensim.Logger.setLevelString("Warn" if level in ("Info", "Debug", "Trace") else level)


def check_model_file(path: PathLike) -> None:
    """OpenSim's own parser has no limits, and does not say where a file is damaged."""
    if not Path(path).is_file():
        raise MissingFileError(f"{path}: no such model file")
    if os.path.getsize(path) > MAX_MODEL_BYTES:
        raise MyoloopError(f"{path}: too large: the limit is {MAX_MODEL_BYTES >> 20} MiB")
    depth, has_model = 0, False

    def enter(name: str, _attributes: object) -> None:
        nonlocal depth, has_model
        depth += 1
        has_model |= depth <= 2 and name == "Model"
        if depth > MAX_MODEL_NESTING:
            raise MyoloopError(f"{path}: nested more than {MAX_MODEL_NESTING} deep")

    def leave(_name: str) -> None:
        nonlocal depth
        depth -= 1

    # Only the structure matters, and credits in real files are often in an undeclared encoding.
    parser = expat.ParserCreate("iso-8859-1")
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    try:
        parser.Parse(Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf"), True)
    except OSError as error:
        raise MyoloopError(f"{path}: cannot read: {error.strerror}") from None
    except expat.ExpatError as error:
        raise MyoloopError(f"{path}: not an OpenSim model, or damaged: {error}") from None
    if not has_model:
        raise MyoloopError(f"{path}: not an OpenSim model: it has no <Model> element")


def named(source: PathLike, kind: str, name: object, parts: Mapping[str, Any]) -> Any:
    if not isinstance(name, str) or name not in parts:
        raise MyoloopError(f"{source}: {unknown_name(kind, name, parts)}")
    return parts[name]


def scale(opensim: Any, model: Any, person: Person) -> None:
    mass, length, force = scale_factors(person)
    state = model.initSystem()
    scales = opensim.ScaleSet()
    # Ground too: models of an arm often fix the trunk's muscle attachments to it.
    for body in (model.getGround(), *model.getBodyList()):
        uniform = opensim.Scale()
        uniform.setSegmentName(body.getName())
        uniform.setScaleFactors(opensim.Vec3(length))
        uniform.setApply(True)
        scales.cloneAndAppend(uniform)
    model.scale(state, scales, True, mass * model.getTotalMass(state))
    for muscle in model.getMuscleList():
        muscle.setMaxIsometricForce(force * muscle.getMaxIsometricForce())


def free_coordinate(source: PathLike, name: str, coordinates: Mapping[str, Any], state: Any) -> Any:
    """The named coordinate, unlocked; refused if it follows another."""
    free = {key: one for key, one in coordinates.items() if not one.isDependent(state)}
    if isinstance(name, str) and name in coordinates and name not in free:
        raise MyoloopError(
            f"{source}: coordinate {name!r} is coupled to another and cannot be set or moved. "
            f"The free ones are: {', '.join(free)}"
        )
    coordinate = named(source, "coordinate", name, free)
    coordinate.setLocked(state, False)
    return coordinate


def pose(
    source: PathLike,
    model: Any,
    state: Any,
    coordinates: Mapping[str, Any],
    posture: Mapping[str, float],
) -> None:
    """Coordinates outside `posture` keep the model's defaults, and coupled ones follow."""
    for name, value in posture.items():
        coordinate = free_coordinate(source, name, coordinates, state)
        least, most = coordinate.getRangeMin(), coordinate.getRangeMax()
        if not isinstance(value, Real) or isinstance(value, bool):
            raise MyoloopError(f"{source}: posture: {name} must be a number, not {value!r}")
        if not least - _RANGE_SLACK <= value <= most + _RANGE_SLACK:
            sliding = coordinate.getMotionType() == coordinate.Translational
            shown = [
                f"{number:.4g} m"
                if sliding
                else f"{number:.4g} rad ({math.degrees(number):.4g} degrees)"
                for number in (value, least, most)
            ]
            raise MyoloopError(
                f"{source}: posture: {name} is {shown[0]}, outside its range of {shown[1]} to "
                f"{shown[2]}"
            )
        coordinate.setValue(state, min(max(float(value), least), most), False)

    unposed = [
        q for name, q in coordinates.items() if name not in posture and not q.getLocked(state)
    ]
    coupled = [q for q in unposed if q.isDependent(state)]
    if not (_assemble(model, state, coupled) or _assemble(model, state, unposed)):
        raise MyoloopError(f"{source}: the model's constraints do not allow this posture")


def _assemble(model: Any, state: Any, followers: list[Any]) -> bool:
    """Newton's method on the constraints: OpenSim's assembly would move posed coordinates too."""

    def violations(values: Array) -> Array:
        for coordinate, value in zip(followers, values, strict=True):
            coordinate.setValue(state, float(value), False)
        model.realizePosition(state)
        return as_array(state.getQErr())

    values = np.array([coordinate.getValue(state) for coordinate in followers])
    for _ in range(_ASSEMBLY_STEPS):
        errors = violations(values)
        if np.all(np.abs(errors) <= _ASSEMBLY_ACCURACY):
            return True
        slopes = [violations(values + step) - errors for step in _DIFFERENCE * np.eye(len(values))]
        if not slopes or not np.isfinite(slopes).all():
            break
        values = values - np.linalg.lstsq(np.transpose(slopes) / _DIFFERENCE, errors, 1e-8)[0]
    return False


def as_array(vector: Any) -> Array:
    return np.array([vector[row] for row in range(vector.size())])
