"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import MyoloopError
from ..live.sources import SOURCES


def _for_a_model(path: Path) -> Path:
    """Checked ahead of a long fit. A model may replace a model, but never a recording or table."""
    if not path.parent.is_dir():
        raise MyoloopError(f"{path}: cannot write: there is no folder {path.parent}")
    if path.is_file():
        with path.open("rb") as file:
            if file.read(64).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] not in (b"", b"{"):
                raise MyoloopError(f"{path}: it is not a model, so a model may not overwrite it")
    return path


SOURCE_KINDS = (
    "an address such as lsl://NAME, trigno://HOST, brainflow://BOARD or serial://PORT?rate=HZ. "
    f"The kinds are {', '.join(SOURCES)}."
)

TrialsTable = Annotated[Path, typer.Argument(help="The trials table: a CSV or a sheet.")]
ModelFile = Annotated[Path, typer.Argument(help="A model file.")]
ModelOutput = Annotated[
    Path, typer.Option("--output", "-o", help="The model file to write.", callback=_for_a_model)
]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seed of all random choices.")]
EmgChannels = Annotated[
    list[str] | None,
    typer.Option("--emg-channels", help="Names or patterns; repeat or separate by commas."),
]
ForceChannels = Annotated[
    list[str] | None,
    typer.Option("--force-channels", help="Names or patterns; repeat or separate by commas."),
]
Channels = Annotated[
    list[str] | None,
    typer.Option(
        "--channels",
        "--emg-channels",
        metavar="NAMES",
        help="The EMG columns: names, patterns or indices from 0; repeat or separate by commas.",
    ),
]
Rate = Annotated[
    float | None, typer.Option("--rate", metavar="HZ", help="Of EMG that does not state its rate.")
]


def names_from(options: list[str] | None) -> list[str] | None:
    """The names in a repeatable, comma-separated option."""
    if not options:
        return None
    return [name.strip() for option in options for name in option.split(",") if name.strip()]


def numbers_from(option: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise MyoloopError(f"{option}: {text!r} is not numbers separated by commas") from None
