"""Vicon Nexus CSV: sections, each a title, a rate, devices, columns, units and numbered frames."""

import re

import numpy as np

from ...recording import Array
from .._parsing import cells
from .._parsing.grid import Grid, forward_filled, padded
from ..labels import role_of, tidy_unit
from ..signals import NOT_A_SIGNAL, Column, Signal, sample_numbers, signals_of

_TITLE = re.compile(
    r'[\s"]{0,4}(Devices|Trajectories|Model Outputs|Joints|Segments|Objects|Events'
    r'|Gait Cycle Parameters|Analog|Force Plates?|EMG)[\s",;]*',
    re.IGNORECASE,
)
_COLUMNS = r"(Frame|Sample ?#|Field ?#) "
_MOST_SECTIONS = 100


def recognise(grid: Grid) -> bool:
    return any(
        _TITLE.fullmatch(line) and grid.find(_COLUMNS, row) in range(row + 2, row + 7)
        for row, line in enumerate(grid.lines[:1000])
    )


def read(grid: Grid) -> list[Signal]:
    with grid.text.open() as stream:
        lines = iter(lambda: grid.text.read_line(stream), "")
        titles = [number for number, line in enumerate(lines) if _TITLE.fullmatch(line)]
    if len(titles) > _MOST_SECTIONS:
        raise grid.error(f"more than {_MOST_SECTIONS} sections")
    sections = (
        Grid(grid.text, top, stop) for top, stop in zip(titles, [*titles[1:], None], strict=False)
    )
    return [signal for section in sections for signal in _read_section(section)]


def _read_section(grid: Grid) -> list[Signal]:
    header = grid.find(_COLUMNS)
    above = grid.filled_rows(1, header or 0)
    if (
        header is None
        or not above
        or not any(map(grid.is_data, grid.filled_rows(header + 1, header + 9)))
    ):
        return []
    rate = cells.number(grid.rows[above[0]][0])
    if not rate or rate <= 0:
        raise grid.error("expected the section's rate in Hz", above[0])
    labels, first = grid.rows[header], grid.data_start(header + 1)
    units = next((grid.rows[row] for row in grid.filled_rows(header + 1, first)), [])
    devices = forward_filled(grid.rows[above[-1]] if len(above) > 1 else [], len(labels))
    analog = grid.words(0).casefold() in ("devices", "analog", "emg", "force plate", "force plates")
    counters = 2 if re.fullmatch(r"sub ?frame", "".join(labels[1:2]), re.IGNORECASE) else 1
    columns = [Column(label, role="other") for label in labels[:counters]] + [
        _column(device, label, unit, analog)
        for device, label, unit in list(
            zip(devices, labels, padded(units, len(labels)), strict=True)
        )[counters:]
    ]
    columns, body, clock = grid.load(first, columns, ragged=not analog)
    numbers = _sample_numbers(body.table[:, :counters])
    clock.rate, clock.counts = rate, sample_numbers(numbers)
    clock.start = float(numbers[0]) / rate if len(numbers) and np.isfinite(numbers[0]) else 0.0
    for column in columns[:counters]:
        clock.fault, column.fault = clock.fault or column.fault, NOT_A_SIGNAL
    return signals_of(grid.source, columns, body.table, clock)


def _column(device: str, label: str, unit: str, analog: bool) -> Column:
    if not label:
        return Column("")
    unit = tidy_unit(unit)
    if analog:
        role = role_of(label, unit, device)
    else:
        device = device.rpartition(":")[
            2
        ]  # Markers and model outputs start with the subject's name.
        role = "other"
    if role in ("time", "counter"):
        role = "other"
    name = f"{device} / {label}" if device else label
    return Column(name, unit, role, aliases=(label,), group=device)


def _sample_numbers(counters: Array) -> Array:
    """From 0 at frame 1, subframe 0."""
    frames = counters[:, 0] - 1
    if counters.shape[1] == 1:
        return frames
    return frames * (np.nanmax(counters[:, 1], initial=0) + 1) + counters[:, 1]
