"""The terminal while a loop or a recording runs. Drawn on a thread of its own."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ...controller import ChannelFault, Status
from ...live.cued.cues import Cue
from ...live.cued.recorder import Recorder
from ...live.loop import Loop
from ...live.sources.feed import Feed
from ...live.tick import Tick, withheld
from ...recording import Array
from ...training.labels import direction_of
from .run import latencies, printable, sample_counts, tick_counts

_FRAMES_A_SECOND = 10
_NAME_WIDTH = 24
_NUMBER_WIDTH = 12  # With the spaces around it and after the name.
_SHORTEST_BAR, _LONGEST_BAR = 5, 60
_CELL_WIDTH = 26  # The least that a name, a bar and a number need.
_ARROWS = "→↗↑↖←↙↓↘"
_INSTRUCTIONS = {
    "break": ("Break", "black on white"),
    "rest": ("Rest: keep still and relaxed", "white on blue"),
    "relax": ("Relax", "white on blue"),
    "mvc": ("AS HARD AS YOU CAN", "white on red"),
    "effort": ("GO", "black on green"),
}


@contextmanager
def showing(console: Console, draw: Callable[[int, int], list[Text]]) -> Iterator[None]:
    """Keep `draw(width, height)` on the terminal, under the latest warning."""
    caught: list[warnings.WarningMessage] = []

    def frame() -> Text:
        lines = [Text(printable(f"warning: {each.message}"), "yellow") for each in caught[-1:]]
        lines += draw(console.width, console.height - len(lines))
        return Text("\n", no_wrap=True, overflow="crop").join(lines)

    # A screen of its own is redrawn whole, which wipes out what native libraries log onto it.
    live = Live(
        console=console, get_renderable=frame, refresh_per_second=_FRAMES_A_SECOND, screen=True
    )
    try:
        with warnings.catch_warnings(record=True) as caught, live:
            yield
    finally:
        for each in caught:
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)


class LoopView:
    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self._full_scale: dict[str, float] = {}

    def __call__(self, width: int, height: int) -> list[Text]:
        loop, tick = self._loop, self._loop._latest
        top = [_feed_line(feed) for feed in loop._feeds]
        counts = (sample_counts, tick_counts, latencies)
        bottom = [Text(), *(Text(count(loop.report)) for count in counts)]
        bottom[-1].append("   Ctrl-C stops", "dim")
        if tick is None:
            return top + bottom
        top.append(_status_line(tick, loop._controller.channels))
        groups = self._groups(withheld(tick, "late") if tick.kind == "late" else tick)
        # Spare lines go to the outputs first; on a small terminal the envelopes are cut short.
        least = [math.ceil(len(group[1]) / max(1, width // _CELL_WIDTH)) for group in groups]
        spare = height - len(top) - len(bottom) - sum(least) - 2 * len(groups)
        least[-1] = max(1, least[-1] + (spare - 1 if spare < 0 else 0))
        body: list[Text] = []
        for rows, (title, names, values, span) in zip(least, groups, strict=True):
            bars = _bars(names, values, span, width, rows + max(spare, 0))
            spare -= len(bars) - rows
            body += [Text(), Text(title, "bold"), *bars]
        return top + body + bottom

    def _groups(self, tick: Tick) -> list[tuple[str, Sequence[str], Array, tuple[float, float]]]:
        controller = self._loop._controller
        groups: list[tuple[str, Sequence[str], Array, tuple[float, float]]] = []
        if len(tick.force):
            title = f"Force (co-contraction {tick.cocontraction:.2f})"
            groups.append((title, controller.force_channels, *self._signed("force", tick.force)))
        if len(tick.probabilities):
            decision = "none" if tick.decision < 0 else _target(controller.labels[tick.decision])
            groups.append((f"Decision: {decision}", controller.labels, tick.probabilities, (0, 1)))
        if len(tick.torque):
            title = f"Torque (assistance up to {abs(tick.assistance).max():.2f})"
            groups.append((title, controller.joints, *self._signed("torque", tick.torque)))
        full = self._signed("envelope", tick.envelope)[1][1]
        return [*groups, ("Envelopes", controller.channels, tick.envelope, (0, full))]

    def _signed(self, group: str, values: Array) -> tuple[Array, tuple[float, float]]:
        full = self._full_scale[group] = max(self._full_scale.get(group, 1.0), abs(values).max())
        return values, (-full, full)


class RecorderView:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._peaks: dict[str, float] = {}

    def __call__(self, width: int, height: int) -> list[Text]:
        recorder, cue = self._recorder, self._recorder.cue
        lines = [_feed_line(feed) for feed in recorder.feeds.values()]
        if cue is None:
            return lines
        style = "bold " + _INSTRUCTIONS[cue.action][1]
        share = min(1.0, recorder.elapsed / cue.seconds) if cue.seconds else 1.0
        lines += [
            Text(f"Trial {cue.trial} of {cue.trials}; Ctrl-C stops"),
            *(Text(text.center(width), style) for text in ("", instruction(cue), "")),
            Text("━" * round(share * width), "cyan"),
        ]
        for signal, feed in reversed(recorder.feeds.items()):
            if recent := feed.recent():
                values = recent[-1][-1] if signal == "force" else np.vstack(recent).std(axis=0)
                values = np.nan_to_num(values, posinf=0, neginf=0)
                peak = self._peaks[signal] = max(self._peaks.get(signal, 0.0), abs(values).max())
                title, low = ("Force", -peak) if signal == "force" else ("EMG (RMS)", 0.0)
                rows = max(1, height - len(lines) - 3)
                lines += [Text(), Text(title, "bold")]
                lines += _bars(feed.stream.names, values, (low, peak), width, rows)
        return lines


def instruction(cue: Cue) -> str:
    return _INSTRUCTIONS[cue.action][0] + (f":  {_target(cue.label)}" if cue.label else "")


def print_cue(cue: Cue) -> None:
    level = f", {cue.level:g}%" * bool(cue.level)
    print(f"[{cue.trial}/{cue.trials}] {instruction(cue)}{level}", flush=True)


def _target(label: str) -> str:
    angle = direction_of(label)
    # Small numbers, 0 aside, are more likely classes than degrees.
    if angle is None or 0 < angle < math.radians(15):
        return printable(label)
    return f"{printable(label)} {_ARROWS[round(angle / math.tau * 8) % 8]}"


def _feed_line(feed: Feed) -> Text:
    style = "green" if feed.state == "streaming" else "bold yellow"
    return Text.assemble(printable(feed.source.name), "  ", (printable(feed.state), style))


def _status_line(tick: Tick, channels: list[str]) -> Text:
    if tick.kind == "late":
        state = ("SAFE STATE: the samples arrive too late", "bold white on red")
    elif tick.status & Status.BAD_CHANNEL and tick.channel_faults.any():
        bad = [index for index, fault in enumerate(tick.channel_faults) if fault]
        names = printable(", ".join(channels[index] for index in bad))
        cause = ChannelFault(tick.channel_faults[bad[0]]).text
        lasting = " (lasting: check it)" if tick.status & Status.LOST_CHANNEL else ""
        state = (f"SAFE STATE: {names}{lasting}: {cause}", "bold white on red")
    elif faults := tick.status & Status.FAULTS:
        state = (f"SAFE STATE: {faults.text}", "bold white on red")
    else:
        state = (tick.status.text, "yellow" if tick.status else "green")
    return Text.assemble(f"{tick.time:.1f} s  ", state)


def _shortened(name: str, width: int) -> str:
    """Cut in the middle: names often differ only at the end."""
    head = (width - 1) // 2
    return name if len(name) <= width else f"{name[:head]}…{name[head + 1 - width :]}"


def _bars(
    names: Sequence[str], values: Array, span: tuple[float, float], width: int, rows: int
) -> list[Text]:
    """A bar a value, in as many columns as it takes to fit `rows` lines."""
    columns = max(1, min(math.ceil(len(names) / rows), width // _CELL_WIDTH))
    rows = min(rows, math.ceil(len(names) / columns))
    room = width // columns - _NUMBER_WIDTH
    name_width = max(3, min(_NAME_WIDTH, max(map(len, names)), room - _SHORTEST_BAR))
    length = max(1, min(room - name_width, _LONGEST_BAR))
    low, high = span
    lines = [Text() for _ in range(rows)]
    for index, (name, value) in enumerate(zip(names[: rows * columns], values, strict=False)):
        shares = ((min(max(end, low), high) - low) / (high - low or 1) for end in (0, value))
        start, stop = sorted(round(share * length) for share in shares)
        line = lines[index % rows]
        line.append(f"{_shortened(printable(name), name_width):<{name_width}} ")
        line.append("·" * start, "dim").append("█" * (stop - start), "cyan")
        line.append("·" * (length - stop), "dim").append(f" {value:<9.3g} ")
    if (hidden := len(names) - rows * columns) > 0:
        lines.append(Text(f"and {hidden} more", "dim"))
    return lines
