"""The Python face of the C++ Controller."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import controller as core
from .._files import PathLike, atomic_path
from .._named import Timed, as_recording, check_pace, in_order, timed_if_possible
from ..errors import MissingFileError, MyoloopError
from ..recording import Array, Recording
from ..signal.envelope import last_samples
from ..signal.filter import as_block
from ..signal.matching import Signals, match_joints
from ..signal.offline import without_filters, zero_phase_samples
from ._model_text import model_text
from .replay import Log, held_at, per_tick


class Controller(core.Controller):
    """A fitted decoder. `step` it in a loop, or `run` it over a recording.

    Get one from `fit_force`, `fit_intent` or `load`, or build one from another's `.model`.
    """

    def __init__(self, model: Mapping[str, Any] | bytes) -> None:
        text = model if isinstance(model, bytes) else model_text(model)
        super().__init__(text)
        self._text = text
        self._idle_replayers: list[core.Controller] = []

    @property
    def model(self) -> dict[str, Any]:
        """A copy of the plain data in the model file."""
        return json.loads(self._text)

    @property
    def info(self) -> dict[str, Any]:
        """How the model was fitted: its method, settings and findings."""
        return self.model.get("info", {})

    @property
    def pulling_vectors(self) -> Array | None:
        """Force per unit of each scaled envelope, (components, channels), for a force decoder."""
        return self._info_matrix("pulling_vectors")

    @property
    def synergies(self) -> Array | None:
        """(rank, channels), for a method that has them."""
        return self._info_matrix("synergies")

    def save(self, path: PathLike) -> None:
        """Write the model as it was fitted; what stepping has changed is not part of it."""
        with atomic_path(path) as temporary:
            temporary.write_bytes(self._text)

    def start_from(self, torque: ArrayLike) -> None:
        """As `reset`, but with the command at the torque that the drives apply now (N m or N)."""
        applied = self._as_array("torque", torque)
        if not self._start_from(applied.tolist()):
            limits = self._model["robot"]["torque_limits"]
            raise MyoloopError(f"the torque to start from, {applied}, must be within {limits}")

    def run(
        self,
        recording: Timed,
        *,
        joints: Recording | ArrayLike | None = None,
        base: ArrayLike | None = None,
        force: Recording | ArrayLike | None = None,
        veto: ArrayLike | None = None,
        transparent: bool = False,
        velocity: ArrayLike | None = None,
        level: ArrayLike = 1.0,
        hold: ArrayLike = False,
        zero_phase: bool = False,
    ) -> Log:
        """Decode a recording from a fresh state, a row a tick. The state of `step` is untouched.

        Channels are matched by name and units converted. The other inputs are those of `step`:
        one value for all ticks, a row a tick or, for joints, velocity and force, a Recording, which
        is aligned by time. `zero_phase` filters forwards and backwards, which no live loop can.
        """
        recording = as_recording(recording)
        samples, plan = self._signals.conform(recording), self._model["envelope"]
        if zero_phase:
            if "discriminant" in self._model.get("intent", {}) or self._is_continuous:
                raise MyoloopError("this intent decoder is causal: it has no zero-phase form")
            samples = zero_phase_samples(plan, samples, self.rate)
            unwatched = {"frozen_after": 0, "dead_after": [0] * len(self.channels), "guard": None}
            replayer: core.Controller = Controller(
                self._model
                | {"envelope": without_filters(plan), "monitor": self._model["monitor"] | unwatched}
            )
        else:
            replayer = self._take_replayer()

        time = last_samples(plan, self.rate, len(samples)) / recording.rate
        clock = recording.start + time
        fields = replayer._replay(
            samples,
            len(time),
            self._rows("joints", joints, self.joints, clock),
            None if base is None else per_tick("base", base, (4, 4), len(time)),
            self._rows("force", force, self.force_channels, clock),
            None if veto is None else per_tick("veto", veto, (), len(time)),
            bool(transparent),
            self._rows("velocity", velocity, self.joints, clock),
            per_tick("level", level, (), len(time)),
            per_tick("hold", hold, (), len(time)),
        )
        if not zero_phase:
            self._idle_replayers.append(replayer)
        names = ("channels", "force_channels", "labels", "joints")
        fields |= {name: getattr(self, name) for name in names}
        return Log(time=time, zero_phase=zero_phase, **fields)

    def __reduce__(self) -> tuple[Callable[[bytes], "Controller"], tuple[bytes]]:
        return Controller, (self._text,)

    def __repr__(self) -> str:
        outputs = ", ".join(self.force_channels + self.labels)
        return (
            f"<Controller {self.info.get('method', '')}: {len(self.channels)} channels "
            f"at {self.rate:g} Hz -> {outputs}>"
        )

    @cached_property
    def _model(self) -> dict[str, Any]:
        return self.model

    @property
    def _is_continuous(self) -> bool:
        return "continuous" in self._model.get("intent", {})

    @property
    def _joints(self) -> list[dict[str, Any]]:
        return self._model["robot"]["chain"]["joints"]

    @cached_property
    def _signals(self) -> Signals:
        named = self._model["input"].get("named", True)
        return Signals(self.channels, self.units, named, self.rate)

    @cached_property
    def _force_signals(self) -> Signals:
        """As trials are matched: by position, if the force of the fit had no names."""
        info, names = self._model.get("info", {}), self.force_channels
        units = info.get("force_units") or [""] * len(names)
        return Signals(names, units, info.get("force_named", True))

    @cached_property
    def _reading_signals(self) -> Signals:
        """A reading that is adapted to may come from another device, so its names must fit."""
        return replace(self._force_signals, named=True)

    def _with(self, **sections: Any) -> "Controller":
        """A new one with these sections replaced, in the present version of the format."""
        return Controller(self.model | sections | {"version": core.MODEL_VERSION})

    def _info_matrix(self, name: str) -> Array | None:
        values = self._model.get("info", {}).get(name)
        return None if values is None else np.array(values, dtype=np.float64)

    def _take_replayer(self) -> core.Controller:
        try:
            return self._idle_replayers.pop()
        except IndexError:
            return core.Controller(self._text)

    def _rows(
        self, name: str, given: Recording | ArrayLike | None, names: list[str], clock: Array
    ) -> Array | None:
        if given is None:
            return None
        if not names:
            raise MyoloopError(_NO_USE_FOR[name])
        if not isinstance(given := timed_if_possible(given), Recording):
            return per_tick(name, in_order(given, names, name), (len(names),), len(clock))
        if name != "force":
            columns, factors = match_joints(self._joints, given, "/s" * (name == "velocity"))
            return held_at(given, given.data[:, columns] * factors, clock)
        return held_at(given, self._reading_signals.conform(given), clock)

    def _as_array(self, name: str, given: Any) -> Array:
        """The slow path of `step`: convert one array argument, or say what is wrong with it."""
        if name == "block":
            if isinstance(given, Recording):
                given = self._signals.conform(given)
            check_pace(given, self.rate)
            given = in_order(given, self.channels, "the block")
            return np.array(as_block(given, len(self.channels)), order="C")
        names = self.force_channels if name == "force" else self.joints
        shape = (4, 4) if name == "base" else (len(names),)
        if shape == (0,):
            raise MyoloopError(_NO_USE_FOR[name])
        if name != "base" and not isinstance(given, Recording):
            given = in_order(given, names, name)
        if np.shape(given) != shape:
            raise MyoloopError(f"{name} must have shape {shape}, not {np.shape(given)}")
        return np.array(per_tick(name, given, shape, 1).reshape(shape), order="C")


_NO_USE_FOR = {
    "joints": "joints were given, but no robot is attached to this model",
    "velocity": "a velocity was given, but no robot is attached to this model",
    "torque": "a torque was given, but no robot is attached to this model",
    "force": "a force reading was given, but this model does not decode force",
}


def load(path: PathLike) -> Controller:
    """Open a model file. A cut, edited, oversized or newer one is refused with the reason."""
    if not os.path.exists(path):
        raise MissingFileError(f"{path}: no such model file")
    text = core.read_model_file(os.fsencode(path))
    try:
        return Controller(text)
    except MyoloopError as error:
        raise MyoloopError(f"{path}: {error}") from None
