"""PhysioNet's WFDB records, through wfdb: a header, and the samples in files beside it."""

from pathlib import Path

from ...errors import require
from .._limits import check_size
from ..signals import Clock, Contents, Signal, describe


def read(path: Path, start: bytes) -> Contents:
    wfdb = require("wfdb", "wfdb", f"Reading {path}")
    name = str(path.absolute().with_suffix(""))
    header = wfdb.rdheader(name)
    check_size(str(path), samples=header.sig_len, channels=header.n_sig)
    record = wfdb.rdrecord(name, smooth_frames=False)  # Smoothing would average the fast channels.
    clocks: dict[float, Clock] = {}
    signals = []
    for index, values in enumerate(record.e_p_signal):
        rate = float(record.fs * record.samps_per_frame[index])
        column = describe(record.sig_name[index] or f"ch{index + 1}", record.units[index] or "")
        signals.append(Signal(column, values[:, None], 0, clocks.setdefault(rate, Clock(rate))))
    return Contents(str(path), "WFDB", signals)
