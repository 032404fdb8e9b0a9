"""The parts of a model file that both intent decoders write."""

from typing import Any

from ...recording import Array


def gaussian(weight: float, mean: Array, covariance: Array) -> dict[str, Any]:
    """One component, as a model file holds it."""
    symmetric = (covariance + covariance.T) / 2
    return {"weight": float(weight), "mean": mean.tolist(), "covariance": symmetric.tolist()}
