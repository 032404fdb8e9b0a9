from . import reach_scores as reach_scores
from .comparison import Comparison as Comparison
from .comparison import compare as compare
from .inference import Statistics as Statistics
from .inference import statistics as statistics
from .synergy_data import read_envelopes as read_envelopes
