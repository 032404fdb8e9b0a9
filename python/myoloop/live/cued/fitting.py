"""A decoder from the session that has just been recorded."""

from itertools import count
from pathlib import Path

from ...controller import Controller
from ...force.fit import fit_force
from ...intent.fit import fit_intent
from ...io import read_trials
from ...training.input_checks import likely_input


def fit_session(table: Path, subject: str, session: str, decoder: str) -> tuple[Controller, Path]:
    """With its held-out score. It is saved beside the table, under a name that is not in use."""
    trials = read_trials(table, subject=subject or None, session=session)
    trials = [trial for trial in trials if subject or trial.subject is None]
    fit = fit_force if decoder == "force" else fit_intent
    controller = fit(trials, input=likely_input(trials), score=True)
    names = ("model.json" if number == 1 else f"model-{number}.json" for number in count(1))
    path = next(path for path in map(table.with_name, names) if not path.exists())
    controller.save(path)
    return controller, path
