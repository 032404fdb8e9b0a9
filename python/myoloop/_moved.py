"""Modules that a release had elsewhere still import, since pickles name them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MAPS = "anatomical auto autoencoder combined linear ridge synergy synergy_projection"
_MOVED = {
    **{f"force.{name}": f"force.maps.{name}" for name in _MAPS.split()},
    "anatomy._limb": "anatomy.limb",
    "anatomy._person": "anatomy.person",
    "anatomy._prior": "anatomy.priors",
    "fit": "training",
    "fit.force": "force.fit",
    "fit.intent": "intent.fit",
    "fit.recalibrate": "recalibration",
    "force._methods": "force.maps",
    "force._network": "force.network",
    "intent.directions": "training.labels",
    "live.cues": "live.cued.cues",
    "live.recorder": "live.cued.recorder",
    "study.running": "study.comparison",
    "synergy._match": "synergy.matching",
    "synergy._nmf": "synergy.factorisation",
    "synergy._nnls": "synergy.activations",
    "synergy._rank": "synergy.rank",
}


class _Importer:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != __package__ or old not in _MOVED:
            return None
        return ModuleSpec(name, self, origin=_MOVED[old], is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(f"{__package__}.{module.__spec__.origin}")  # type: ignore[union-attr]
        vars(module).update({name: value for name, value in vars(home).items() if name[:2] != "__"})


sys.meta_path.append(_Importer())  # type: ignore[arg-type]
