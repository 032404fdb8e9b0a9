"""The folder that a run of the task fills, and the summary of its trials."""

import json
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from ..._files import PathLike, write_csv, write_frame, write_text
from ...errors import MyoloopError

_MEANS = ("time_to_target", "path_efficiency", "overshoots", "throughput", "accuracy", "faulty")


class Results:
    """In a new folder `run-N` within the one given, so that no run replaces another."""

    def __init__(self, folder: PathLike, settings: Mapping[str, Any]) -> None:
        runs = (Path(folder, f"run-{number}") for number in count(1))
        self.folder = next(run for run in runs if not run.exists())
        try:
            self.folder.mkdir(parents=True)
        except OSError as error:
            raise MyoloopError(f"{folder}: cannot write here: {error.strerror}") from None
        write_text(self.folder / "settings.json", json.dumps(settings, indent=2) + "\n")
        self._models = list(settings["models"])
        self._attempts = 0
        self.rows: dict[int, dict[str, Any]] = {}

    def new_paths(self) -> tuple[Path, Path]:
        """Of an attempt's EMG and of its ticks."""
        self._attempts += 1
        stem = f"{self._attempts:03}"
        return self.folder / f"{stem}_emg.csv", self.folder / f"{stem}_ticks.csv"

    def add(
        self, trial: int, row: dict[str, Any], header: Sequence[str], ticks: list[list[Any]]
    ) -> None:
        write_csv(self.folder / row["ticks"], header, ticks)
        self.rows[trial] = {"trial": trial, **row}
        self._write()

    def remove(self, trial: int) -> None:
        """Its files stay."""
        if self.rows.pop(trial, None):
            self._write()

    def summary(self) -> pd.DataFrame:
        """A row a model. Times, paths and throughputs are means over the successful trials."""
        table = pd.DataFrame(self.rows.values())
        if table.empty:
            return table
        groups = table.groupby("model")
        counts = groups["success"].agg(trials="size", success_rate="mean")
        means = groups[[name for name in _MEANS if name in table]].mean()
        return counts.join(means).loc[[m for m in self._models if m in counts.index]].reset_index()

    def _write(self) -> None:
        write_frame(self.folder / "results.csv", pd.DataFrame(self.rows.values()))
        write_frame(self.folder / "summary.csv", self.summary())
