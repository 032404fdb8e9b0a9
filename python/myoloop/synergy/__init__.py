"""Muscle synergies: extracting them, choosing how many, comparing them and activating them."""

from .activations import nnls
from .factorisation import Factorisation, nmf
from .matching import Matching, match
from .rank import RankChoice, choose_rank

__all__ = ["Factorisation", "Matching", "RankChoice", "choose_rank", "match", "nmf", "nnls"]
