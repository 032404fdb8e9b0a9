"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

import typer

from ...errors import MyoloopError
from ...live.sources import SOURCES

SOURCE_KINDS = (
    "an address such as lsl://NAME, trigno://HOST, brainflow://BOARD or serial://PORT?rate=HZ. "
    f"The kinds are {', '.join(SOURCES)}."
)

ModelFile = Annotated[Path, typer.Argument(help="A model file.")]
ModelOutput = Annotated[Path, typer.Option("--output", "-o", help="The model file to write.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seed of all random choices.")]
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
Binary = Annotated[
    str | None,
    typer.Option("--binary", metavar="TYPExN", help="For a file of bare samples, such as int16x8."),
]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the fields of each parameter that is a dataclass as options."""
    parameters = signature(command).parameters.values()
    groups = {
        each.name: each.annotation
        for each in parameters
        if isinstance(each.annotation, type) and is_dataclass(each.annotation)
    }

    @wraps(command)
    def gathering(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(
                **{field: given.pop(field) for field in signature(group).parameters}
            )
        command(**given)

    flat = [each for each in parameters if each.name not in groups]
    flat += [field for group in groups.values() for field in signature(group).parameters.values()]
    vars(gathering)["__signature__"] = signature(command).replace(parameters=flat)
    gathering.__annotations__ = {each.name: each.annotation for each in flat}
    return gathering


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
