"""WAV, through SciPy. It states no physical unit, so integers are counts."""

import warnings
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from ...errors import warn
from ..signals import Clock, Column, Contents, signals_of


def read(path: Path, start: bytes) -> Contents:
    with warnings.catch_warnings(record=True, action="always") as caught:
        rate, samples = wavfile.read(path)
    if any("prematurely" in str(each.message) for each in caught):
        warn(f"{path}: the file is cut short; read its {len(samples)} samples")
    table = samples.reshape(len(samples), -1).astype(np.float64)
    unit = "" if samples.dtype.kind == "f" else "counts"
    columns = [Column("", unit) for _ in range(table.shape[1])]
    return Contents(str(path), "WAV", signals_of(str(path), columns, table, Clock(float(rate))))
