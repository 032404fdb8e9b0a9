"""Muscle synergies: from cycles and factorisation to their number, likeness and a group's."""

from .activations import nnls
from .factorisation import Factorisation, nmf
from .groups import Group, group
from .matching import Matching, Similarity, match, similarity
from .phases import Cycles, centre_of_activity, cycles, width_at_half_maximum
from .rank import RankChoice, choose_rank
from .temporal import Decomposition, decompose

__all__ = [
    "Cycles",
    "Decomposition",
    "Factorisation",
    "Group",
    "Matching",
    "RankChoice",
    "Similarity",
    "centre_of_activity",
    "choose_rank",
    "cycles",
    "decompose",
    "group",
    "match",
    "nmf",
    "nnls",
    "similarity",
    "width_at_half_maximum",
]
