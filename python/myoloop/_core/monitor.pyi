import numpy as np
from numpy.typing import NDArray

SIGNS: list[str]

def run_guard(
    section: str,
    raw: NDArray[np.float64],
    mended: NDArray[np.float64],
    last_samples: list[int],
    limit: float,
    every: int,
    /,
) -> tuple[NDArray[np.uint8], NDArray[np.float64]]: ...
def channel_fault_text(fault: int, /) -> str: ...
