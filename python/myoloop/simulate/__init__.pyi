from .dry_runs import DryRun as DryRun
from .dry_runs import dry_run as dry_run
from .protocols import protocol as protocol
from .reaching import Reach as Reach
from .reaching import simulate_reach as simulate_reach
from .rig import Rig as Rig
from .subject import Subject as Subject
from .walking import walk as walk
