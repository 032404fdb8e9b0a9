"""The intent methods: a decoder a file, and their table.

A decoder's module has `PRESET`, the preprocessing that it takes by default, and
`fit(front, movements, ticks, seed, *, options...)`. That returns the decoder's part of the model's
section, and what to say of it in `info`, with its "settings".
"""

from collections.abc import Iterable
from inspect import signature
from typing import Any

from ..._tables import look_up
from ...errors import MyoloopError

DECODERS = {
    "auto": "auto",
    "syn-id": "syn_id",
    "continuous": "continuous",
}


def decoder_for(method: str) -> Any:
    return look_up("intent method", method, DECODERS, __name__)


def options_of(method: str) -> list[str]:
    parameters = signature(decoder_for(method).fit).parameters.values()
    return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]


def check_options(method: str, options: Iterable[str]) -> None:
    if unknown := sorted(set(options) - set(options_of(method))):
        owners = [f'; "{name}" has it' for name in DECODERS if unknown[0] in options_of(name)]
        raise MyoloopError(
            f'{unknown[0]} is not among the options of the method "{method}"{"".join(owners)}'
        )
