"""Scoring a decoder of intent, which `myoloop.fit_intent` fits, and its mixtures alone."""

from ..training.labels import direction_of
from .mixtures import Mixtures
from .running import RunningScores, score_running
from .scoring import Scores, chance_level, score

__all__ = [
    "Mixtures",
    "RunningScores",
    "Scores",
    "chance_level",
    "direction_of",
    "score",
    "score_running",
]
