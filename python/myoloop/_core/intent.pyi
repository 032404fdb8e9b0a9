import numpy as np
from numpy.typing import ArrayLike, NDArray

def texture(
    samples: ArrayLike,
    last_samples: list[int],
    valid: list[bool],
    sections: list[list[float]],
    gains: list[float],
    neighbours: int,
    decay: float,
    past_decay: float,
) -> NDArray[np.float64]: ...
def covariance(
    section: str,
    samples: ArrayLike,
    last_samples: list[int],
    valid: list[bool],
    wanted: list[bool],
    /,
) -> NDArray[np.float64]: ...
def race(section: str, scores: ArrayLike, /) -> NDArray[np.float64]: ...

class Mixtures:
    def __init__(self, classes: list[list[tuple[float, list[float], list[float]]]], /) -> None: ...
    def evaluate(self, points: ArrayLike, posteriors: bool, /) -> NDArray[np.float64]: ...
