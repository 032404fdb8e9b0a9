"""The robot's law on three robots in MuJoCo, driven by real EMG."""

import warnings
from pathlib import Path

from closed_loop import table

import myoloop as ml
from myoloop.robot import Chain, attach, exoskeleton
from myoloop.simulate import Rig, dry_run

REACH = {"stiffness": 150.0}
FORCE = {"gain": 0.5, "axes": "xy", "newtons_per_unit": 1}
COLUMNS = {
    "efforts that hit": "Stops hit",
    "fastest hand": "Hand (m/s)",
    "fastest joint": "Joint / limit",
    "miss": "Miss (cm)",
    "late sway": "Sway (cm)",
    "travel from peak speed: veto, cm": "Veto (cm)",
    "travel from peak speed: veto, clock": "Clock stuck (cm)",
    "travel from peak speed: EMG": "EMG stops (cm)",
    "time to flag": "Frozen (ms)",
    "drift": "Drift (cm)",
}


def set_ups(data_dir: Path):
    """Each name, chain, options of `attach`, radius, rig and starting posture."""
    arm = exoskeleton()
    panda = Chain.from_urdf(data_dir / "models" / "panda.urdf", "panda_hand_tcp")
    ready = {"home_posture": [0, -0.4, 0, -2.2, 0, 1.9, 0.8], "rate_limit": 1000}
    tremor = Chain.from_urdf(
        data_dir / "models" / "tremor_exo_v3.urdf", "k12", locked={"act12j": 0}
    )
    bent = {"home_posture": [0, 0.9, -0.3, 1.2, 0], "rate_limit": 200}
    return [
        ("Exoskeleton, empty", arm, {}, 0.25, Rig(), None),
        ("with a 3.6 kg arm", arm, {}, 0.25, Rig(arm_mass=3.6), None),
        ("with 20 ms of delay", arm, {}, 0.25, Rig(delay=0.02), None),
        ("at 100 Hz, 10 ms of delay", arm, {}, 0.25, Rig(loop_rate=100, delay=0.01), None),
        ("from a straight elbow", arm, {}, 0.25, Rig(), [0, 0, 0, 0.03]),
        ("Panda", panda, ready, 0.2, Rig(), None),
        ("from full stretch", panda, ready, 0.2, Rig(), [0, 0, 0, -0.47, 0, 2.8, 0]),
        ("Tremor exoskeleton", tremor, bent, 0.15, Rig(), None),
        ("from a straight elbow", tremor, bent, 0.15, Rig(), [0, 0.9, -0.3, 0, 0]),
    ]


def row(name: str, run) -> list[str]:
    cells = [name]
    for start in COLUMNS:
        check = next((each for each in run.checks if each.what.startswith(start)), None)
        digits = (
            0 if start in ("efforts that hit", "time to flag") else 2 if "fastest" in start else 1
        )
        text = "" if check is None else f"{check.value:.{digits}f}"
        cells.append(text if check is None or check.passed else f"**{text}**")
    unlisted = [c for c in run.checks if not c.passed and not c.what.startswith(tuple(COLUMNS))]
    assert not unlisted, (name, unlisted)
    return [*cells, f"{100 * run.travel_when_blind:.0f}"]


def sections(data_dir: Path) -> str:
    warnings.simplefilter("ignore", ml.MyoloopWarning)
    trials = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    train, test = ([t for t in trials if (t.repetition == "1") == held] for held in (False, True))
    intent, force = ml.fit_intent(train), ml.fit_force(train)
    reaches, pushes = [], []
    for name, chain, options, radius, rig, posture in set_ups(data_dir):
        for rows, controller in (
            (reaches, attach(intent, chain, radius=radius, **REACH, **options)),
            (pushes, attach(force, chain, **FORCE, **options)),
        ):
            rows.append(row(name, dry_run(controller, test, rig=rig, posture=posture)))
    bare = attach(intent, exoskeleton(), law="penna-2024", **REACH)
    reaches.append(row("Bare spring, 3.6 kg arm", dry_run(bare, test, rig=Rig(arm_mass=3.6))))
    header = ["Robot", *COLUMNS.values(), "Blind (cm)"]
    miss = header.index("Miss (cm)")
    header_of_force, *pushes = (cells[:miss] + cells[miss + 1 :] for cells in (header, *pushes))
    return f"""## Dry runs (simulated robots, real EMG)

Each row is one [dry run](simulation.md#the-dry-run) in MuJoCo, which defines the columns and their
bounds. The default decoders are fitted to repetitions 2 and 3 of `arm_isometric`, and the 12
efforts of repetition 1 are played. The arm is passive. Unless a row says otherwise, the loop runs
at 1 kHz with 3 ms of delay, and `attach` has its defaults. Bold marks a miss. No torque passed its
rate limit, and no fault was raised without cause. The law and the dead band were developed on these
robots and recordings. The Panda is from Gepetto/example-robot-data, and the tremor exoskeleton is
Tamas Endrei's.

Reaches, at a stiffness of {REACH["stiffness"]:g} N/m, to targets 25, 20 and 15 cm from the three
robots' homes:

{table(header, reaches)}

Force assistance, at a gain of {FORCE["gain"]:g}. Nothing holds a passive arm back, so each effort
carries it to its soft walls or to full stretch. An empty cell for frozen encoders means that the
arm moved too slowly to tell.

{table(header_of_force, pushes)}
"""
