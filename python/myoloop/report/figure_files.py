"""Writing a figure to a file that the user names."""

from pathlib import Path

from matplotlib.figure import Figure

from .._files import PathLike, atomic_path

_CREATOR = "Drawn by myoloop"  # By this a later command knows that it may replace the file.


def save_figure(figure: Figure, path: PathLike, dpi: int = 100) -> None:
    key = "Software" if Path(path).suffix.lower() == ".png" else "Creator"
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=dpi, metadata={key: _CREATOR})
