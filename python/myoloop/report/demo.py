"""The demo's picture."""

from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from .._files import atomic_path
from ..controller import Controller
from ..recording import Trial
from ..simulate.reaching import Demonstration
from .force import plot_force
from .trajectories import plot_reaches


def save_demo(
    path: Path, controller: Controller, trials: list[Trial], score: float, reaches: Demonstration
) -> None:
    with matplotlib.style.context(["default", {"axes.titlesize": 12, "axes.titlepad": 10}]):
        figure = Figure(figsize=(12, 4.3))
        left = figure.add_axes((0.04, 0.12, 0.5, 0.79))
        right = figure.add_axes((0.6, 0.12, 0.283, 0.79))
        plot_force(controller, trials, left)
        left.set_title(f"Simulated force, decoded from EMG: held-out R² {score:.2f}", loc="left")
        plot_reaches(reaches, right)
        right.set_title("")
        right.set_title(f"Simulated reaches at {reaches.strength:.0%} strength", loc="left")
        right.margins(0.2)
        right.spines[["top", "right"]].set_visible(False)
        with atomic_path(path) as temporary:
            figure.savefig(temporary, dpi=130)
