"""Writing a figure to a file that the user names."""

from pathlib import Path

from matplotlib.figure import Figure

from .._files import PathLike, atomic_path
from ..errors import MyoloopError

_SUFFIXES = (".png", ".svg", ".pdf")


def check_figure_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise MyoloopError(f"{path}: a plot's name must end in one of {', '.join(_SUFFIXES)}")


def save_figure(figure: Figure, path: PathLike) -> None:
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=100)
