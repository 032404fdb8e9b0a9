from . import anatomy as anatomy
from . import force as force
from . import intent as intent
from . import live as live
from . import report as report
from . import robot as robot
from . import signal as signal
from . import simulate as simulate
from . import study as study
from . import synergy as synergy
from .controller import ChannelFault as ChannelFault
from .controller import Controller as Controller
from .controller import Log as Log
from .controller import Output as Output
from .controller import Status as Status
from .controller import load as load
from .errors import MyoloopError as MyoloopError
from .errors import MyoloopWarning as MyoloopWarning
from .force.fit import fit_force as fit_force
from .intent.fit import fit_intent as fit_intent
from .io import read as read
from .io import read_trials as read_trials
from .recalibration import recalibrate as recalibrate
from .recording import Recording as Recording
from .recording import Trial as Trial
from .study import compare as compare

__version__: str
