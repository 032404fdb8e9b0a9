from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]
_Floats = Sequence[float]

MAX_JOINTS: int
VELOCITY_LAG: float
USUAL_SPEEDS: dict[str, float]

def quickest_rate(lag: float, /) -> float: ...
def is_rigid(pose: _Floats, /) -> bool: ...

class Chain:
    def __init__(
        self,
        joints: Sequence[tuple[bool, _Floats, _Floats, float, _Floats, _Floats]],
        tip: _Floats,
        gravity: _Floats,
        /,
    ) -> None: ...
    def position(self, q: ArrayLike, *, base: ArrayLike | None = None) -> _Array: ...
    def jacobian(self, q: ArrayLike, *, base: ArrayLike | None = None) -> _Array: ...
    def gravity(self, q: ArrayLike, *, base: ArrayLike | None = None) -> _Array: ...
    def mass_matrix(self, q: ArrayLike, *, base: ArrayLike | None = None) -> _Array: ...
    def manipulability(self, q: ArrayLike, *, base: ArrayLike | None = None) -> float | _Array: ...
    def torque(
        self, q: ArrayLike, force: ArrayLike, *, base: ArrayLike | None = None
    ) -> _Array: ...
