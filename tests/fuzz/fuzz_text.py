"""Coverage-guided fuzzing of the text readers: any bytes give a result or a MyoloopError.

pip install atheris
python tests/fuzz/fuzz_text.py -max_total_time=60 -timeout=10
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np
import pandas  # noqa: F401  (imported now, so that it is not instrumented)
import scipy.ndimage  # noqa: F401

sys.path.insert(0, str(Path(__file__).parents[1]))
with atheris.instrument_imports(include=["myoloop"]):
    from myoloop.errors import MyoloopError, MyoloopWarning
    from myoloop.io import read, read_trials
    from myoloop.io._parsing import blocks
from support.exports import EXPORTS

SEEDS = [
    *(text for text, *_ in EXPORTS.values()),
    "Rate: 100 Hz\ntime;a (mV);b\n" + "".join(f"0,{n:02d};1,5;-{n}\n" for n in range(30) if n != 9),
    "t,a,t,b\n" + "".join(f"{n // 4 * 4}e-3,{n},12:00:{n:02d}.5,\n" for n in range(40)),
    "emg,force,label,rate,start,end,kind\n,,,Hz,s,s,\nemg.csv,emg.csv,a,100,0.1,0.2,task\n",
]


def try_reading(folder, data):
    path = folder / "input.csv"
    path.write_bytes(data)
    choice = len(data) % 8
    blocks.PANDAS_FROM_BYTES = 0 if choice == 0 else 1 << 21
    try:
        if data.startswith(b"emg"):
            read_trials(path)
            return
        recording = read(path, "*" if choice in (1, 2) else None, 250 if choice in (2, 3) else None)
    except MyoloopError:
        return
    assert len(recording.data) > 0
    assert not np.isinf(recording.data).any()


def main():
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", MyoloopWarning)
    with tempfile.TemporaryDirectory() as name:
        folder, corpus = Path(name), Path(name, "corpus")
        corpus.mkdir()
        (folder / "emg.csv").write_text("a,Fx\n" + "1.5,2\n" * 40)
        for number, seed in enumerate(SEEDS):
            (corpus / str(number)).write_text("".join(seed.splitlines(True)[:28]))
        atheris.Setup([*sys.argv, str(corpus)], lambda data: try_reading(folder, data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
