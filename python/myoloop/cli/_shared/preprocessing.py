"""The preprocessing options, which a command takes as one parameter."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from ...errors import MyoloopError
from ...signal.preprocessing import NORMALISATIONS, PRESETS, Preprocessing

_INPUT = "What the EMG files hold; raw unless their rate is too low for that."


def _option(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Preprocessing")


@dataclass(frozen=True, kw_only=True)
class CausalOptions:
    input: Annotated[str | None, _option(_INPUT, "raw|envelope")] = None
    preset: Annotated[str | None, _option(f"One of {', '.join(PRESETS)}.", "NAME")] = None
    band: Annotated[str | None, _option("Pass band in Hz: 20-400, 20- or none.", "LOW-HIGH")] = None
    notch: Annotated[
        str | None, _option("Mains in Hz; by default from the data.", "50|60|none")
    ] = None
    lowpass: Annotated[float | None, _option("Cut-off of the envelope.", "HZ")] = None
    output_rate: Annotated[float | None, _option("Ticks a second (default 100).", "HZ")] = None
    normalise: Annotated[str | None, _option(f"One of {', '.join(NORMALISATIONS)}.", "TO")] = None
    keep_heartbeats: Annotated[
        bool, _option("Do not remove heartbeats that are found.", None, "--keep-heartbeats")
    ] = False
    bridge: Annotated[float | None, _option("Longest loss to fill (default 0.05).", "S")] = None

    def settings(self, default: str = "default") -> Preprocessing | None:
        """The preset with the options given; None if none was, which leaves it to the fit."""
        from ...training.front_end import check_front_end

        check_front_end(self.input or "raw", self.preset)
        changes = {
            name: value
            for name, value in vars(self).items()
            if value is not None and value is not False and name not in ("input", "preset")
        }
        if changes.pop("keep_heartbeats", False):
            changes["remove_heartbeats"] = False
        if self.notch not in (None, "auto"):
            changes["notch"] = _frequency("--notch", str(self.notch))
        if self.band is not None:
            low, _, high = self.band.partition("-")
            changes["band"] = (_frequency("--band", low), _frequency("--band", high))
        if self.preset is None and not changes:
            return None
        return replace(Preprocessing.preset(self.preset or default), **changes)


@dataclass(frozen=True, kw_only=True)
class OfflineOptions(CausalOptions):
    zero_phase: Annotated[
        bool, _option("Filter forwards and backwards (offline only).", None, "--zero-phase")
    ] = False


def _frequency(option: str, text: str) -> float | None:
    if text.strip().lower() in ("", "none"):
        return None
    try:
        return float(text)
    except ValueError:
        raise MyoloopError(f"{option}: {text!r} is neither a frequency in Hz nor 'none'") from None
