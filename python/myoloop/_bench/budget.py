"""A gate on the cost of a step that gives the same verdict on a busy machine as on a quiet one."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

from .. import _core
from .._files import write_text
from ..errors import MyoloopError
from .probe import count_instructions
from .scenarios import Scenario

SLACK = 0.1
_STEPS = 4000
_LARGEST_FILE = 2**16  # Bytes.


@dataclass(frozen=True)
class Verdict:
    scenario: str
    instructions: float  # Per step, as is the budget.
    budget: float
    allocations: int

    @property
    def passed(self) -> bool:
        return self.allocations == 0 and self.instructions <= self.budget * (1 + SLACK)


def write_budget(scenarios: list[Scenario], path: Path) -> None:
    level = "avx2" if "avx2" in _core.vector_levels() else "baseline"  # Valgrind has no AVX-512.
    counted = {each.name: count_instructions(each, _STEPS, level) for each in scenarios}
    counts = {name: round(count[0]) for name, count in counted.items() if count}
    budget = {"vector_level": level, "instructions_per_tick": counts}
    write_text(path, json.dumps(budget, indent=2) + "\n")


def check_budget(scenarios: list[Scenario], path: Path) -> list[Verdict]:
    level, budgets = _read_budget(path, scenarios)
    verdicts = []
    for scenario in scenarios:
        if scenario.name in budgets:
            if (count := count_instructions(scenario, _STEPS, level)) is None:
                raise MyoloopError(
                    f"{path}: '{scenario.name}' has a budget, but the model never assists in it"
                )
            verdicts.append(Verdict(scenario.name, count[0], budgets[scenario.name], count[1]))
    return verdicts


def _read_budget(path: Path, scenarios: list[Scenario]) -> tuple[str, dict[str, float]]:
    """The law alone may be absent, as it is from older files."""
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(_LARGEST_FILE))
        level = str(stored["vector_level"])
        counts = stored["instructions_per_tick"]
        names = [each.name for each in scenarios if not each.law_alone or each.name in counts]
        budgets = {name: float(counts[name]) for name in names}
    except OSError as error:
        raise MyoloopError(f"{path}: cannot read the budget: {error.strerror}") from None
    except KeyError as error:
        raise MyoloopError(f"{path}: the budget has no {error}; use --write-budget") from None
    except (ValueError, TypeError, RecursionError, OverflowError) as error:
        raise MyoloopError(f"{path}: not a budget from --write-budget: {error}") from None
    if not all(0 < budget < math.inf for budget in budgets.values()):
        raise MyoloopError(f"{path}: every budget must be a positive number of instructions")
    return level, budgets
