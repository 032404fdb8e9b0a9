"""Tables of methods and sources, whose rows are imported only when they are used."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from .errors import unknown_name


def look_up(kind: str, name: str, table: Mapping[str, str], package: str) -> Any:
    """What the row `name` points to, as "module" or "module:attribute" within `package`."""
    if not isinstance(name, str) or name not in table:
        raise unknown_name(kind, name, table)
    module, _, attribute = table[name].partition(":")
    return resolve_name(f"{package}.{module}:{attribute}")
