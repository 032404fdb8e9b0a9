import numpy as np
from numpy.typing import ArrayLike, NDArray

def find_movements(
    levels: ArrayLike,
    rate: float,
    double_threshold: bool,
    gain: float,
    window: float,
    ratio: float,
    rise: float,
    duration: float,
    gap: float,
    settling: float,
    rest: float,
) -> tuple[list[int], list[int]]: ...
def teager_kaiser(samples: ArrayLike) -> NDArray[np.float64]: ...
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
    def __init__(self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None: ...
    def log_likelihoods(self, points: ArrayLike) -> NDArray[np.float64]: ...
