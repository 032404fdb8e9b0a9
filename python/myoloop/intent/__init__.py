"""Scoring a decoder of which movement a person is making. `myoloop.fit_intent` fits one."""

from ..training.labels import direction_of
from .running import RunningScores, score_running
from .scoring import Scores, chance_level, score

__all__ = ["RunningScores", "Scores", "chance_level", "direction_of", "score", "score_running"]
