from .protocols import protocol as protocol
from .reaching import Reach as Reach
from .reaching import simulate_reach as simulate_reach
from .subject import Subject as Subject
