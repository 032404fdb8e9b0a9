"""What a file holds, channel by channel, each at its own rate."""

from collections import defaultdict
from dataclasses import asdict, dataclass

from .._files import PathLike
from ..recording import Recording
from ..signal.quality import ChannelQuality, assess
from ._assembly import to_recording, together
from ._selection import Channels, as_list, choose, default_signals
from .reading import check_rate, open_contents
from .signals import Signal, names_of


@dataclass
class ChannelSummary:
    """`index` chooses the channel in `read`; it is column `column` of `recording`."""

    index: int
    name: str
    recording: Recording
    column: int
    quality: ChannelQuality


@dataclass
class Summary:
    source: str
    format: str
    channels: list[ChannelSummary]
    others: list[str]

    def as_data(self) -> dict[str, object]:
        """Plain data for JSON. `rate` is the highest, as `read` returns it."""
        channels = [
            {
                "index": channel.index,
                "name": channel.name,
                "unit": channel.recording.units[channel.column],
                "rate": channel.recording.rate,
                "samples": len(channel.recording.data),
                "start": channel.recording.start,
                "duration": channel.recording.duration,
                "problems": list(channel.quality.problems),
                "verdict": channel.quality.verdict,
                "stretches": list(map(asdict, channel.quality.stretches)),
            }
            for channel in self.channels
        ]
        fastest = max((channel.recording for channel in self.channels), key=lambda each: each.rate)
        return {
            "file": self.source,
            "format": self.format,
            "rate": fastest.rate,
            "samples": len(fastest.data),
            "duration": fastest.duration,
            "channels": channels,
            "other_channels": self.others,
            "events": [event._asdict() for event in fastest.events],
        }


def summarise(
    path: PathLike, channels: Channels = None, rate: float | None = None, binary: str | None = None
) -> Summary:
    """The channels that `read` would return, and the names of the rest."""
    check_rate(path, rate)
    contents, wanted = open_contents(path, binary), as_list(channels)
    chosen = default_signals(contents) if wanted is None else choose(contents, wanted)
    alike: dict[object, list[Signal]] = defaultdict(list)
    for (clock, stride), signals in together(chosen).items():
        alike[clock.rate or clock, stride] += signals
    index = {signal: number for number, signal in enumerate(contents.signals)}
    found, names = {}, dict(zip(chosen, names_of(chosen), strict=True))
    for signals in alike.values():
        has_own = signals[0].clock.rate and len(alike) > 1
        recording = to_recording(contents, signals, None if has_own else rate)
        recording.channels = [names[signal] for signal in signals]
        for column, (signal, quality) in enumerate(zip(signals, assess(recording), strict=True)):
            found[signal] = ChannelSummary(index[signal], quality.name, recording, column, quality)
    kin = {signal.column.group for signal in chosen if signal.column.number}
    others = [
        names_of([*chosen, signal])[-1] if {signal.column.group} == kin else signal.column.name
        for signal in contents.signals
        if signal not in found
    ]
    return Summary(contents.source, contents.format, [found[signal] for signal in chosen], others)
