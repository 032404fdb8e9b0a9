"""`myoloop task`, played by the simulated subject."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import myoloop as ml
from myoloop.live.cued.aiming import Targets
from myoloop.live.sources.replay import ReplaySource
from myoloop.live.task import player
from myoloop.live.task.design import design
from myoloop.live.task.runner import Task

FAST = ("sim://?speed=1000", "--no-view", "--pause", 0.2, "--seed", 3)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    trials = ml.simulate.Subject().trials(repetitions=2, hold=0.5)
    good = ml.fit_force(trials, "ridge")
    good.save(folder / "good.json")
    turned = good.model
    turned["force"]["weights"] = turned["force"]["weights"][::-1]
    ml.Controller(turned).save(folder / "swapped.json")
    ml.robot.attach(ml.fit_intent(trials), ml.robot.exoskeleton()).save(folder / "intent.json")
    return folder


@pytest.fixture
def play(cli, models, tmp_path):
    def run(names, *options, source=FAST):
        result = cli(
            "task",
            *(models / f"{name}.json" for name in names.split()),
            *source,
            "-o",
            tmp_path,
            *options,
        )
        assert result.code == 0, result.err
        folder = max(tmp_path.iterdir())
        return result, folder, pd.read_csv(folder / "results.csv")

    return run


def test_the_measures_are_those_of_the_saved_paths(play):
    result, folder, table = play("good", "--targets", 4, "--rounds", 1, "--max-force", 70)
    assert "simulated subject" in result.out
    assert table["success"].tolist() == [1] * 8
    for row in table.itertuples():
        ticks = pd.read_csv(folder / row.ticks)
        path = (ticks["cursor_x"] + 1j * ticks["cursor_y"]).to_numpy()
        target = row.level * np.exp(1j * np.radians(row.label))
        inside = np.abs(path - target) <= 3
        entry = len(path) - 100
        assert inside[entry:].all()
        assert not inside[entry - 1]
        assert row.time_to_target == pytest.approx(entry / 100)
        assert row.overshoots == np.sum(inside[:-1] & ~inside[1:])
        straight, travelled = abs(path[entry] - path[0]), np.abs(np.diff(path[: entry + 1])).sum()
        assert row.path_efficiency == pytest.approx(straight / travelled, abs=0.01)
        bits = np.log2(abs(target - path[0]) / 6 + 1)
        assert row.throughput == pytest.approx(bits / row.time_to_target, rel=0.01)
        assert ml.read(folder / row.emg).duration == pytest.approx(len(path) / 100, abs=0.011)
    summary = pd.read_csv(folder / "summary.csv")
    assert summary["throughput"].item() == pytest.approx(table["throughput"].mean())


def test_blocks_are_balanced_blind_and_tell_a_bad_decoder(play):
    options = "--targets", "0,180,90", "--levels", 20, "--rounds", 4, "--timeout", 3
    result, folder, table = play("good swapped", *options)
    order = table.groupby("block")["model"].agg(set)
    assert all(len(own) == 1 for own in order)
    assert all(order[block] != order[block + 1] for block in (1, 3, 5, 7))
    assert any(a == b for a, b in pairwise(order))  # So it is no plain alternation.
    assert table.groupby("block")["label"].agg(frozenset).nunique() == 1
    assert "json" not in result.out.split("simulated subject")[0]
    assert pd.read_csv(folder / "summary.csv")["success_rate"].round().tolist() == [1, 0]
    assert table.query("success == 0")[["time_to_target", "throughput"]].isna().all(axis=None)


def test_a_seed_repeats_a_run_and_no_run_replaces_another(play):
    (_, first, table), (_, second, again) = (
        play("good", "--targets", 2, "--rounds", 1) for _ in range(2)
    )
    pd.testing.assert_frame_equal(table, again)
    assert (first.name, second.name) == ("run-1", "run-2")
    assert json.loads((first / "settings.json").read_text())["seed"] == 3


def test_cocontraction_steadies_the_shaken_cursor(play, monkeypatch):
    def amplitude(stiffening):
        monkeypatch.setattr(player, "_STIFFENING", stiffening)
        monkeypatch.setattr(player, "_CORRECTION", 0)
        options = "--targets", 1, "--levels", 5, "--rounds", 1, "--dwell", 12, "--timeout", 12
        _, folder, _ = play("good", "--disturbance", 8, *options)
        ticks = pd.read_csv(folder / "001_ticks.csv")[200:]
        turning = np.exp(2j * np.pi * ticks["time"])
        found = np.hypot(*(abs(2 * np.mean(ticks[f"cursor_{axis}"] * turning)) for axis in "xy"))
        assert found == pytest.approx(8 * 5 / (4 * ticks["stiffness"].mean() + 1), rel=0.25)
        return found

    assert amplitude(0.12) < 0.4 * amplitude(0)


def test_an_intent_decoder_reaches_cued_labels_and_moves_no_robot(play):
    _, folder, table = play("intent", "--rounds", 1, "--timeout", 3)
    assert (len(table), table["success"].mean() >= 0.75) == (8, True)
    row = table.query("success == 1").iloc[0]
    assert (pd.read_csv(folder / row["ticks"])["decided"][-100:] == row["label"]).all()
    assert "throughput" not in table


def test_a_bad_electrode_earns_no_success(play):
    source = ("sim://?speed=1000&artefact=rail", *FAST[1:])
    *_, table = play("good", "--targets", 2, "--rounds", 1, "--timeout", 2, source=source)
    assert (table["success"].sum(), table["faulty"].min()) == (0, pytest.approx(1))


@pytest.mark.parametrize(
    ("names", "arguments", "message"),
    [
        ("good intent", "sim://", "does not decode the same"),
        ("good good", "sim://", "only once"),
        ("good", "sim:// --targets dodecahedron", "can reach"),
        ("good", "sim:// --targets fist,open", "must be directions"),
        ("intent", "sim:// --targets 91,90", "unknown label '91'"),
        ("intent", "sim:// --disturbance 5", "needs a force decoder"),
        ("good", "sim://?n_channels=4", "lacks channels"),
        ("good", "lsl://EMG", "cannot play without the page"),
        ("good", "sim:// --rounds 0", "rounds"),
    ],
)
def test_refusals_write_nothing(cli, models, tmp_path, names, arguments, message):
    files = [models / f"{name}.json" for name in names.split()]
    result = cli("task", *files, *arguments.split(), "--no-view", "-o", tmp_path / "new")
    assert message in result.err
    assert not (tmp_path / "new").exists()


def test_a_push_that_never_relaxes_reaches_nothing(models, tmp_path):
    subject = ml.simulate.Subject()
    stuck = ml.Recording(
        subject.emg(np.tile([14.0, 0], (15_000, 1))), 1000, subject.channels, units="mV"
    )
    controllers, targets = {"good": ml.load(models / "good.json")}, Targets([20], 10, 0.5, 2, 70)
    game, reaches = design(controllers, 1, targets, disturbance=0, rounds=1, seed=0)
    task = Task(controllers, ReplaySource(stuck, speed=5), game, reaches, 0)
    [row] = task.run(tmp_path, {}).rows.values()
    assert (row["success"], row["from_home"]) == (0, 0)
