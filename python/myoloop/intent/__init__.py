"""Scoring a decoder of which movement a person has begun. `myoloop.fit_intent` fits one."""

from ..training.labels import direction_of
from .scoring import Scores, chance_level, score

__all__ = ["Scores", "chance_level", "direction_of", "score"]
