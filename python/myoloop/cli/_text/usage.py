"""Help that names an option's value in words, where Typer would print a Python type."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

_WORDS = {"bool": None, "int": "N", "float": "NUMBER", "str": "TEXT", "path": "PATH"}


def in_words(command: Any) -> Any:
    """Changes this command and those within it."""
    own_parameters = command.get_params

    def parameters(context: Any) -> list[Any]:
        found = own_parameters(context)  # With --help, which is made on demand.
        for each in found:
            if hasattr(each, "display_type"):  # Older versions of Typer print words.
                each.display_type = partial(_word, each.display_type)
        return found

    command.get_params = parameters
    for inner in getattr(command, "commands", {}).values():
        in_words(inner)
    return command


def _word(display_type: Callable[..., str | None], *arguments: Any, **options: Any) -> str | None:
    text = display_type(*arguments, **options)
    found = re.match(r"<(?:list\[)?(\w+)", text or "")
    return _WORDS.get(found[1].lower(), "VALUE") if found else text
