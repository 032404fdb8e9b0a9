"""The force methods: a regressor a file, and their table."""

from inspect import Parameter, signature
from typing import TYPE_CHECKING, Any

from ..._tables import look_up
from ...errors import MyoloopError, unknown_name

if TYPE_CHECKING:
    from .base import ForceMap

MAPS = {
    "auto": "auto:AutoMap",
    "linear": "linear:LinearMap",
    "ridge": "ridge:RidgeMap",
    "synergy": "synergy:SynergyMap",
    "synergy-projection": "synergy_projection:SynergyProjectionMap",
    "anatomical": "anatomical:AnatomicalMap",
    "autoencoder": "autoencoder:AutoencoderMap",
    "combined": "combined:CombinedMap",
}


def options_of(method: str) -> dict[str, Parameter]:
    return dict(signature(look_up("force method", method, MAPS, __name__)).parameters)


def needs_prior(method: str) -> bool:
    prior = options_of(method).get("prior")
    return prior is not None and prior.default is prior.empty


def estimator_for(method: str, **options: Any) -> "ForceMap":
    """The unfitted regressor behind a method of `fit_force`. A method without chance in it
    ignores `seed`."""
    known = options_of(method)
    if "seed" not in known:
        options.pop("seed", None)
    if unknown := [name for name in options if name not in known]:
        raise unknown_name(f"option of {method}", unknown[0], known)
    if needs_prior(method) and options.get("prior") is None:
        raise MyoloopError(
            f"{method} needs a prior (--prior): an anatomy set-up file, or pulling vectors of "
            "shape (components, channels)"
        )
    return look_up("force method", method, MAPS, __name__)(**options)
