"""A run in a few lines of text."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ...controller import ChannelFault, Controller, Log, Status
from ...live.report import Report

_MOST_NAMED = 12


def printable(text: str) -> str:
    """A stream chooses its own names; they must not be able to steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def log_summary(controller: Controller, log: Log) -> list[str]:
    filtering = ", filtered with zero phase" if log.zero_phase else ""
    lines = [f"{counted(len(log), 'tick')} at {controller.output_rate:g} Hz{filtering}"]
    for names, values, prefix in (
        (controller.force_channels, log.force, ""),
        (controller.joints, log.torque, "torque of "),
    ):
        for name, column in list(zip(names, values.T, strict=True))[:_MOST_NAMED]:
            lines.append(f"{prefix}{name}: {column.min():.4g} to {column.max():.4g}")
    if controller.labels:
        ends = (log.decision >= 0) & np.append((log.decision[1:] < 0) | log.onset[1:], True)
        final = Counter(controller.labels[index] for index in log.decision[ends])
        named = [f"{label} ({count})" for label, count in final.most_common(_MOST_NAMED)]
        onsets = counted(int(log.onset.sum()), "onset")
        lines.append(f"{onsets}; decided: {', '.join(named) or 'nothing'}")
    raised = {flag: (log.status & flag.value) != 0 for flag in Status}
    counts = {flag: int(ticks.sum()) for flag, ticks in raised.items() if ticks.any()}
    first = {flag: f", first at {log.time[raised[flag].argmax()]:.2f} s" for flag in counts}
    ticks, columns = np.nonzero(log.channel_faults)
    names = np.array(controller.channels)[columns].tolist()
    faults = Counter(zip(names, map(ChannelFault, log.channel_faults[ticks, columns]), strict=True))
    return [printable(line) for line in lines + _flag_lines(counts, first) + _channel_lines(faults)]


def report_summary(report: Report) -> list[str]:
    lines = [sample_counts(report), tick_counts(report), latencies(report)]
    lines += [f"{name} was too slow for {counted(n, 'tick')}" for name, n in report.skipped.items()]
    lines += _flag_lines(report.flags, {}) + _channel_lines(report.channel_faults)
    return [printable(line) for line in lines]


def sample_counts(report: Report) -> str:
    return (
        f"{counted(report.received, 'sample')}, {report.lost:,} lost; "
        f"{counted(report.stalls, 'stall')}, {counted(report.reconnects, 'reconnect')}"
    )


def tick_counts(report: Report) -> str:
    return (
        f"{counted(report.ticks, 'tick')}, {counted(report.missed_deadlines, 'missed deadline')}, "
        f"{report.late:,} too late to act on"
    )


def latencies(report: Report) -> str:
    median, high, highest = (1e3 * report.latency(percentile) for percentile in (50, 99, 99.9))
    if np.isnan(median):
        return "latency: not yet known"
    return f"latency: median {median:.2f} ms, 99% {high:.2f} ms, 99.9% {highest:.2f} ms"


def _flag_lines(counts: Mapping[Status, int], notes: Mapping[Status, str]) -> list[str]:
    lines = [] if any(flag & Status.FAULTS for flag in counts) else ["no faults"]
    for flag, count in sorted(counts.items()):
        kind = "fault" if flag & Status.FAULTS else "note"
        lines.append(f"{kind}: {flag.text} ({counted(count, 'tick')}{notes.get(flag, '')})")
    return lines


def _channel_lines(faults: Counter[tuple[str, ChannelFault]]) -> list[str]:
    return [
        f"channel {name}: {fault.text} ({counted(count, 'tick')})"
        for (name, fault), count in faults.most_common(_MOST_NAMED)
    ]
