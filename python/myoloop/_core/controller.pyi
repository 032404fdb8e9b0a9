from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]

MODEL_FORMAT: str
MODEL_VERSION: int

def read_model_file(path: bytes, /) -> bytes: ...
def model_checksum(text: str, /) -> str: ...
def status_text(flags: int, /) -> str: ...

class Output:
    time: float
    ticks: int
    status: int
    block_status: int
    envelope: _Array
    force: _Array
    cocontraction: float
    effort: float
    onset: bool
    release: bool
    decision: int
    probabilities: _Array
    torque: _Array
    assistance: _Array
    hand: _Array
    channel_faults: NDArray[np.uint8]

class Controller:
    rate: float
    output_rate: float
    channels: list[str]
    units: list[str]
    force_channels: list[str]
    labels: list[str]
    joints: list[str]
    samples_to_next_tick: int
    def __init__(self, text: bytes, /) -> None: ...
    def step(
        self,
        block: ArrayLike,
        joints: ArrayLike | None = None,
        *,
        base: ArrayLike | None = None,
        force: ArrayLike | None = None,
        time: float | None = None,
        veto: bool = False,
        transparent: bool = False,
        velocity: ArrayLike | None = None,
        level: float = 1.0,
        hold: bool = False,
    ) -> Output: ...
    def reset(self) -> None: ...
    def _start_from(self, torque: list[float], /) -> bool: ...
    def _replay(
        self,
        samples: _Array,
        ticks: int,
        joints: _Array | None,
        base: _Array | None,
        force: _Array | None,
        veto: _Array | None,
        transparent: bool,
        velocity: _Array | None,
        level: _Array,
        hold: _Array,
        /,
    ) -> dict[str, Any]: ...
