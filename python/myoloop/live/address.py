"""Sources and sinks from addresses such as `lsl://EMG?host=lab`."""

import inspect
import math
import os
import re
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import quote, unquote

from .._files import PathLike
from .._tables import look_up
from ..errors import MyoloopError, unknown_name
from ..recording import Recording
from . import sources
from .sinks import CallbackSink, CsvSink, LslSink, Sink, UdpSink
from .source import Source
from .sources._relabelled import Relabelled
from .sources.replay import ReplaySource
from .tick import Tick

SourceLike = str | Recording | Source
SinkLike = PathLike | Callable[[Tick], object] | Sink

_ADDRESS = re.compile(r"([A-Za-z][A-Za-z0-9]+)://([^?]*)\??(.*)", re.DOTALL)
_SINKS: dict[str, Callable[[str], Sink]] = {"lsl": LslSink, "udp": UdpSink}
_BOOLEANS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def is_address(text: object) -> bool:
    return isinstance(text, str) and _ADDRESS.fullmatch(text) is not None


def replayed_file(address: str) -> str | None:
    scheme, target, _ = _split(address)
    return target if scheme == "replay" else None


def with_options(address: str, *, channels: Sequence[str] | None, rate: float | None) -> str:
    """The address with what the command line's own options say."""
    options = [f"columns={quote(','.join(channels))}"] if channels else []
    options += [] if rate is None else [f"rate={rate!r}"]
    return address + ("&" if "?" in address else "?") + "&".join(options) if options else address


def make_source(source: SourceLike) -> Source:
    """Nothing is connected yet."""
    if isinstance(source, Source):
        return source
    if isinstance(source, Recording):
        return ReplaySource(source)
    if not is_address(source):
        raise MyoloopError(
            f"{source}: not a live source; give an address such as lsl://NAME, sim:// "
            "or replay://FILE"
        )
    scheme, target, options = _split(source)
    factory = look_up("kind of source", scheme, sources.SOURCES, sources.__name__)
    own, common = _defaults(factory), _defaults(Relabelled)
    known = common | own
    values = {}
    for key, text in options.items():
        if key not in known:
            raise MyoloopError(f"{source}: {unknown_name('option', key, known)}")
        values[key] = _convert(source, key, text, known[key])
    made = factory(target, **{key: value for key, value in values.items() if key in own})
    labels = {key: value for key, value in values.items() if key not in own}
    return Relabelled(made, **labels) if labels else made


def make_sink(sink: SinkLike) -> Sink:
    """Nothing is opened yet."""
    if isinstance(sink, Sink):
        return sink
    if callable(sink):
        return CallbackSink(sink)
    if not isinstance(sink, str | os.PathLike):
        raise MyoloopError(f"a sink is a file, an address, a function or a Sink, not {sink!r}")
    if not is_address(sink):
        return CsvSink(sink)
    scheme, target, options = _split(str(sink))
    if scheme not in _SINKS:
        raise unknown_name("kind of output", scheme, _SINKS)
    if options:
        raise MyoloopError(f"{sink}: an output takes no options")
    return _SINKS[scheme](target)


def _split(address: str) -> tuple[str, str, dict[str, str]]:
    match = _ADDRESS.fullmatch(address)
    assert match is not None
    pairs = (pair.partition("=") for pair in match[3].split("&") if pair)
    return match[1].lower(), unquote(match[2]), {key: unquote(text) for key, _, text in pairs}


def _defaults(factory: Callable[..., object]) -> dict[str, Any]:
    parameters = inspect.signature(factory).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def _convert(address: str, key: str, text: str, default: object) -> Any:
    if isinstance(default, str):
        return text
    if isinstance(default, tuple):
        return [item.strip() for item in text.split(",")]
    if isinstance(default, bool):
        if text.lower() not in _BOOLEANS:
            raise MyoloopError(f"{address}: {key} must be yes or no, not {text!r}")
        return _BOOLEANS[text.lower()]
    whole = isinstance(default, int)
    try:
        number = int(text) if whole else float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < 1e9:
        kind = "a whole number" if whole else "a number"
        raise MyoloopError(f"{address}: {key} must be {kind} from 0 to 1e9, not {text!r}")
    return number
