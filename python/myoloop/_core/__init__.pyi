from . import controller as controller
from . import force as force
from . import force_training as force_training
from . import intent as intent
from . import io as io
from . import monitor as monitor
from . import robot as robot
from . import signal as signal
from . import synergy as synergy

__version__: str

def vector_levels() -> list[str]: ...
def vector_level() -> str: ...
def set_vector_level(level: str) -> None: ...
