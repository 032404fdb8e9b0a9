"""Pulling vectors from an OpenSim model. Needs the `opensim` extra, for fitting only."""

from .limb import Limb, pulling_vectors
from .person import Person
from .priors import prior

__all__ = ["Limb", "Person", "prior", "pulling_vectors"]
