"""Rewrites docs/accuracy.md: MYOLOOP_DATA=/path/to/recordings python benchmarks/accuracy"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

PARTS = ("force", "intent", "continuous", "unintended", "unfamiliar", "dry_runs", "closed_loop")
PAGE = Path(__file__).parents[2] / "docs" / "accuracy.md"
INTRODUCTION = """\
# Accuracy

`python benchmarks/accuracy` writes this page. Every decoder is scored on held-out trials through
the compiled Controller. No fit sees its test trials, but the design and constants of `auto`, of the
onset detector and of Syn-ID's variance floor were chosen on these same splits, except where
people are said to have been kept out. Expect somewhat less on your recordings; `myoloop compare`
measures that. The papers' own recordings are not public, so their figures cannot be reproduced
here.

The recordings are public, on GitHub, and are not part of myoloop. `MYOLOOP_DATA` names a folder
that has them, converted, with a trials table in each but the last:

- `arm_isometric` (giuseppedevenuto/Myoelectric_control_of_isometric_force, 7f6c81e): one person
  pushing in 12 directions, 3 times each; 8 raw channels at 1 kHz.
- `leg_gait` (CEINMS-RT/LowerLimbModel, 4056e1c): walking at two speeds and running; 9 envelopes and
  3 joint moments.
- `wrist_gestures` (aljazfrancic/myo-readings-dataset, 2630b1d): 5 people, 3 sessions, 7 gestures; a
  Myo armband, 8 raw channels at 200 Hz.
- `holds_3dc` (LibEMG/3DCDataset, 1af9058): 4 people, 2 sessions, rest and 10 gestures held for 5 s;
  10 raw channels at 1 kHz.
- `holds_days` (Suguru55/Wearable_Sensor_Long-term_sEMG_Dataset, 005b70c): 3 people, 3 days, rest
  and 7 motions held for 1.5 s; a Myo armband.
- `holds_shift` (LibEMG/CIILData, b7230dd): 10 people, rest and 4 gestures as 3 s ramps, before and
  after a Myo armband was moved.
- `grip` (brunoodutra/My_Thesis, 5c1083b): 6 recordings of a ball squeezed at three levels, twice; a
  Myo armband.
- `ankle` (PaulT95/Tecchio_et_al_2023, 8a0c221): one person's tibialis anterior at 2 kHz and torque,
  in 4 conditions, twice.
- `gait_synergies` (alesantuz/musclesyneRgies, 0fbf53b): 15 walkers' envelopes, with synergies.
"""


def write_part(name, data_dir):
    with threadpool_limits(1):
        return import_module(name).sections(data_dir).strip()


if __name__ == "__main__":
    data_dir = Path(os.environ.get("MYOLOOP_DATA", ""))
    if not (data_dir / "arm_isometric").is_dir():
        sys.exit("Set MYOLOOP_DATA to the folder of recordings that docs/accuracy.md describes.")
    with ProcessPoolExecutor(2) as pool:
        parts = pool.map(write_part, PARTS, [data_dir] * len(PARTS))
        PAGE.write_text("\n\n".join([INTRODUCTION.strip(), *parts]) + "\n", encoding="utf-8")
    print(f"Wrote {PAGE}")
