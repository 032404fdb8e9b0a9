"""Syn-ID (Penna et al. 2024): muscle synergies, and a Gaussian mixture per label."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from ..._checks import whole_number
from ...errors import warn
from ...recording import Array
from ...synergy import nmf, nnls
from ...training.front_end import FrontEnd
from .._movements import Movement
from ._gaussian import gaussian

PRESET = "penna-2024"

_MOST_COMPONENTS, _MOST_SYNERGIES = 32, 64  # Those of the C++ mixtures.
# NNLS puts many activations at exactly zero, where a component would collapse. This share of the
# activations' mean variance is added to every component's.
_VARIANCE_FLOOR = 0.05
_EM_ITERATIONS = 300


def fit(
    front: FrontEnd,
    movements: Sequence[Movement],
    ticks: int,
    seed: int,
    *,
    rank: int | None = None,
    components: int = 3,
) -> tuple[dict[str, Any], dict[str, Any]]:
    most = min(len(front.channels), _MOST_SYNERGIES)
    rank = min(4, most) if rank is None else whole_number("rank", rank, 1, most)
    components = whole_number("components", components, 1, _MOST_COMPONENTS)
    envelopes = [
        np.concatenate(
            [m.head(front.ticks(m.trial.emg).values, ticks) for m in movements if m.label == label]
        )
        for label in sorted({movement.label for movement in movements})
    ]
    pooled = np.maximum(np.concatenate(envelopes), 0)
    size = np.sqrt(np.mean(pooled**2))
    found = nmf(pooled / size, rank, seed=seed, threads=1)
    lengths = np.linalg.norm(found.synergies, axis=1, keepdims=True)
    synergies = found.synergies / np.where(lengths > 0, lengths, 1)
    # Carrying the envelopes' size, they give activations of about 1 in any units.
    activations = [nnls(synergies * size, values) for values in envelopes]
    floor = _VARIANCE_FLOOR * max(np.concatenate(activations).var(axis=0).mean(), 1e-6)
    mixtures = [_fit_mixture(values, components, floor, seed) for values in activations]
    info = {
        "settings": {"rank": rank, "components": components},
        "synergies": synergies.tolist(),
        "synergy_r2": float(found.r2),
    }
    return {"syn_id": {"synergies": (synergies * size).tolist(), "mixtures": mixtures}}, info


def _fit_mixture(points: Array, components: int, floor: float, seed: int) -> list[dict[str, Any]]:
    distinct = len(np.unique(points, axis=0))
    if distinct == 1:
        return [gaussian(1.0, points[0], floor * np.eye(points.shape[1]))]
    mixture = GaussianMixture(
        min(components, distinct), reg_covar=floor, max_iter=_EM_ITERATIONS, random_state=seed
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        mixture.fit(points)
    if not mixture.converged_:
        warn(f"a mixture had not converged after {_EM_ITERATIONS} iterations")
    return list(map(gaussian, mixture.weights_, mixture.means_, mixture.covariances_))
