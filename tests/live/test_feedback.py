"""Recording with targets, and the experimenter's say in it."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import myoloop as ml
from myoloop.live import Block, Stream
from myoloop.live.cued.aiming import Mass, Targets
from myoloop.live.cued.cues import aims_of, plan
from myoloop.live.cued.gauge import Gauge
from myoloop.live.cued.recorder import Recorder
from myoloop.live.sources._timeline import Piece
from myoloop.live.sources.simulated import SimulatedSource

TIMING = {"rest": 1, "relax": 0.6, "hold": 1.2, "pause": 0.1, "repetitions": 1, "seed": 0}
TARGETS = Targets((10, 30), 2, 0.5, 4)


def recorded(
    folder, source="sim://?speed=8", labels=2, targets=TARGETS, on_cue=None, force=None, **options
):
    recorder = Recorder(source, force, on_cue and (lambda cue: on_cue(recorder.steering, cue)))
    trials = plan(labels, levels=targets, **TIMING | {"mvc": 1} | options)
    return pd.read_csv(recorder.run(trials, folder, "", None, (aims_of(labels), targets)))


def test_the_cursor_is_a_critically_damped_mass():
    time, rate = np.arange(200) / 100, 2 * np.pi * 1.5
    pulls, mass = np.random.default_rng(0).normal(size=200), Mass(1)
    _, expected, _ = signal.lsim(([rate**2], [1, 2 * rate, rate**2]), pulls, time, interp=False)
    np.testing.assert_allclose(
        [mass.pull(pull, 0.01)[0] for pull in pulls][:-1], expected[1:], atol=1e-12
    )


@pytest.mark.parametrize(("source", "labels"), [("", 4), ("&dimensions=3", "dodecahedron")])
def test_the_files_hold_the_levels_that_the_table_states(tmp_path, source, labels):
    targets = TARGETS if labels == 4 else Targets((20,), 3, 0.5, 4, maximum=50)
    table = recorded(tmp_path, f"sim://?speed=10{source}", labels, targets, mvc=int(labels == 4))
    tasks = table.query("kind == 'task'")
    assert len(tasks) == len(aims_of(labels)) * len(targets.levels) == tasks["success"].sum()
    np.testing.assert_allclose(tasks["maximum"], targets.maximum or 60, rtol=0.02)
    for row, trial in zip(table.itertuples(), ml.read_trials(tmp_path), strict=True):
        if row.kind == "task":
            wanted = aims_of(labels)[trial.label] * row.level / 100 * row.maximum
            held = trial.force.between(row.cue_off - 0.3, row.cue_off).data
            np.testing.assert_allclose(held - wanted, 0, atol=0.03 * row.maximum)
            assert np.abs(trial.force.between(row.cue_on - 0.1, row.cue_on).data).max() < 1


def test_a_target_that_is_not_held_fails_at_the_timeout_and_is_kept(tmp_path):
    class Weak(SimulatedSource):
        def push(self, force):
            super().push(np.clip(force, -10, 10))

    table = recorded(tmp_path, Weak(speed=8), targets=Targets((10, 30), 2, 0.5, 3, 60), mvc=0)
    tasks = table.query("kind == 'task'").set_index("level")
    assert tasks["success"].groupby("level").mean().to_dict() == {10: 1, 30: 0}
    np.testing.assert_allclose((tasks["cue_off"] - tasks["cue_on"])[30], 3)


def test_a_sensors_offset_is_taken_from_rest(tmp_path):
    class Biased(ml.live.Source):
        def open(self):
            return Stream(1000, 2)

        def read(self, timeout):
            block = handle.read(timeout)
            return block and Block(block.samples + np.array([40, -7]), stamps=block.stamps)

    handle = (subject := SimulatedSource(speed=8)).handle()
    tasks = recorded(tmp_path, subject, force=Biased()).query("kind == 'task'")
    assert tasks["success"].all()
    np.testing.assert_allclose(tasks["maximum"], 60, rtol=0.02)


def test_without_a_sensor_the_levels_are_of_the_emg(tmp_path):
    targets = Targets((25, 60), 15, 0.5, 4)
    table = recorded(tmp_path, "sim://?speed=8&sensor=no", ["fist", "open"], targets, hold=2)
    assert table.query("kind == 'task'")["success"].tolist() == [1] * 4


@pytest.mark.parametrize(
    ("action", "commands", "efforts", "listed"),
    [
        ("effort", ["skip"], [1, 2, 3], [1, 3]),
        ("effort", ["repeat"], [1, 2, 2, 3], [1, 3, 4]),
        ("effort", ["repeat", "repeat"], [1, 2, 2, 3], [1, 3, 4]),
        ("effort", ["skip", "repeat"], [1, 2, 2, 3], [1, 3, 4]),
        ("effort", ["pause", "resume"], [1, 2, 2, 3], [1, 3, 4]),
        ("break", ["skip"], [1, 3], [1, 2]),
        ("break", ["repeat"], [1, 1, 2, 3], [2, 3, 4]),
        ("break", ["start", "resume", "nonsense"], [1, 2, 3], [1, 2, 3]),
    ],
)
def test_the_experimenter_steers_the_second_trial(tmp_path, action, commands, efforts, listed):
    shown, left = [], list(commands)

    def on_cue(steering, cue):
        shown.extend([cue.trial] * (cue.action == "effort"))
        while left and (cue.trial, cue.action) == (2, action):
            steering.press(left.pop(0))

    table = recorded(
        tmp_path, "sim://?speed=5", 3, Targets((), 2, 1, 1), on_cue, mvc=0, rest=0, pause=1, hold=3
    )
    assert shown == efforts
    assert [int(name[:3]) for name in table["emg"]] == listed


def test_a_skipped_maximal_effort_does_not_count(tmp_path):
    class Slack(SimulatedSource):
        def follow(self, cue, size=None):
            super().follow(cue, 20 if (cue.action, cue.label) == ("mvc", "0") else size)

    def on_cue(steering, cue):
        if (cue.trial, cue.seconds) == (2, 0.3):  # The rest that ends the weak effort.
            steering.press("skip")

    table = recorded(tmp_path, Slack(speed=2), targets=Targets((20,), 2, 0.2, 4), on_cue=on_cue)
    np.testing.assert_allclose(table["maximum"].dropna(), 60, rtol=0.02)


def test_a_released_folder_is_added_to_and_its_rows_stay(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures/recorded/v1", tmp_path / "v1")
    before, source = pd.read_csv(folder / "trials.csv"), "sim://?speed=10&n_channels=4&rate=200"
    after = recorded(folder, source)
    pd.testing.assert_frame_equal(after[list(before)][:3], before, check_dtype=False)
    ml.live.record(source, folder, targets=2, repetitions=1, mvc=0, rest=0, pause=0)
    assert [trial.session for trial in ml.read_trials(folder)] == [*"111", *"2" * 7, *"33"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--levels 20", "add --view"),
        ("--view --levels 20 --mvc 0", "measure it"),
        ("--view --levels 0.2", "from 1 to 100"),
        ("--view --levels 10 --tolerance 10", "under the lowest level"),
        ("--view --dwell 20", "timeout"),
        ("--view --fit forse", "did you mean 'force'"),
    ],
)
def test_bad_targets_are_refused_before_anything_is_made(cli, tmp_path, arguments, message):
    assert message in cli("record", "sim://", "-o", tmp_path / "new", *arguments.split()).err
    assert not (tmp_path / "new").exists()


def test_a_dropped_trial_takes_its_zero_with_it_and_no_label_borrows_a_maximum():
    streams = {"emg": Stream(1000, 1), "force": Stream(1000, 1)}
    gauge = Gauge(streams, {}, TARGETS)

    def show(action, label, trial, force):
        gauge.begin(ml.live.Cue(action, label, 2, trial, 9))
        gauge.add("force", [Piece(np.full((3000, 1), force), 0, 0)])

    show("relax", "", 1, 15.0)
    gauge.forget(1)
    show("relax", "", 1, 2.0)
    show("mvc", "fist", 1, 52.0)
    assert (gauge.maximum("fist"), gauge.maximum("open")) == (pytest.approx(50, abs=0.1), None)
