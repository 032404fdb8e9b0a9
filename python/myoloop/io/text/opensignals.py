"""OpenSignals text, from BITalino and biosignalsplux devices: a JSON header, then ADC counts."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import warn
from .._parsing import cells
from .._parsing.grid import Grid
from ..labels import Role, role_of
from ..signals import Column, Signal, sample_numbers, signals_of


def recognise(grid: Grid) -> bool:
    return grid.find(r"# ?OpenSignals") is not None and _json_row(grid) is not None


def _json_row(grid: Grid) -> int | None:
    return grid.find(r"# ?\{")


def read(grid: Grid) -> list[Signal]:
    row = _json_row(grid) or 0
    line = grid.lines[row].strip()
    if line.startswith('"'):  # Saved again by a spreadsheet.
        line = cells.split(line, grid.delimiter)[0]
    try:
        header, _ = json.JSONDecoder().raw_decode(line[line.index("{") :])
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        described = [
            _columns(device, number, len(devices)) for number, device in enumerate(devices, 1)
        ]
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise grid.error(f"the OpenSignals header is damaged ({error!r})", row) from None
    columns, body, clock = grid.load(
        grid.data_start(row + 1), [column for device in described for column in device]
    )
    for column, values in zip(columns, body.table[:1000].T, strict=True):
        if column.unit == "counts" and np.any(values % 1 > 0):
            warn(f"{grid.source}: {column.name} holds fractions, not counts; its unit is unknown")
            column.unit = ""
    if columns[0].role == "counter":
        highest = np.nanmax(body.table[:, 0], initial=1)
        # BITalino counts to 15 and biosignalsplux to 65535, or on without end.
        modulus = next((size for size in (16, 65536) if highest < size), None)
        clock = replace(clock, counts=sample_numbers(body.table[:, 0], modulus))
    return signals_of(grid.source, columns, body.table, clock)


def _columns(device: dict[str, Any], number: int, devices: int) -> list[Column]:
    """The sensors' columns come last, after the counter and the digital ones."""
    names, sensors = list(map(str, device["column"])), list(device["sensor"])
    labels = list(map(str, device.get("label") or names[len(names) - len(sensors) :]))
    rate, digital = float(device["sampling rate"]), len(names) - len(sensors)
    if digital < 0:
        raise ValueError("more sensors than columns")
    prefix = f"device {number} / " if devices > 1 else ""
    columns = [
        Column(prefix + name, role="counter" if name == "nSeq" else "other", rate=rate)
        for name in names[:digital]
    ]
    for name, label, sensor in zip(names[digital:], labels, sensors, strict=True):
        role = _role(sensor.upper(), label)
        unit = ("mV" if role == "emg" else "") if device.get("convertedValues") else "counts"
        columns.append(Column(prefix + cells.clean(label or name), unit, role, rate, (name, label)))
    return columns


def _role(sensor: str, label: str) -> Role:
    if "EMG" in sensor:
        return "emg"
    if sensor.startswith(("RAW", "CUSTOM")) or not sensor:
        role = role_of(label, "")
        return "other" if role == "time" else role
    return "force" if sensor.startswith(("FSR", "LOAD", "FORCE", "PLATF", "HANDGR")) else "other"
