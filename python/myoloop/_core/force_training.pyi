from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_Singles = NDArray[np.float32]
_Weights = tuple[_Array, _Array]
_Network = tuple[_Array, _Array, float, int, bool]

def fit_anatomical(
    gram: _Array,
    cross: _Array,
    prior: _Array,
    force_energy: float,
    max_angle: float,
    min_amplitude: float,
    max_amplitude: float,
    starts: int,
    seed: int,
    /,
) -> tuple[_Array, float, bool]:
    """The vectors, (channels, components), the loss and convergence."""

def train_layer(
    gemm: object,
    gemv: object,
    inputs: _Singles,
    means: _Array,
    targets: _Singles,
    sides: _Singles,
    gains: _Singles,
    baselines: _Array,
    units: int,
    decay: float,
    chosen: NDArray[np.int64],
    rates: _Singles,
    state: _Singles,
    /,
) -> _Singles:
    """The next state. The first two are capsules of `scipy.linalg.cython_blas`."""

class AutoencoderProblem:
    """Networks are given as (encoder, decoder), and returned with loss, iterations, convergence."""

    def __init__(
        self,
        data: _Array,
        inputs: int,
        units: int,
        mixing: _Array,
        weights: Sequence[float],
        biased: int,
        energy: float,
        /,
    ) -> None: ...
    def gradient(self, weights: _Weights, /) -> _Network: ...
    def train(
        self,
        starts: Sequence[_Weights],
        with_momentum: bool,
        max_iterations: int,
        tolerance: float,
        threads: int,
        /,
    ) -> list[_Network]: ...
