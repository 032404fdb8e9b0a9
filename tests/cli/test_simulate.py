import sys

import pytest

import myoloop as ml
from myoloop._files import write_csv


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trials = ml.simulate.Subject().trials(directions=4, repetitions=2, hold=0.6)
    ml.fit_intent(trials, "syn-id").save("intent.json")
    ml.robot.attach(ml.load("intent.json"), ml.robot.exoskeleton(), stiffness=150).save(
        "robot.json"
    )
    emg = trials[0].emg
    rows = zip(emg.time.tolist(), *emg.data.T.tolist(), strict=True)
    write_csv("emg.csv", ["time", *(f"{name} (mV)" for name in emg.channels)], rows)
    write_csv("trials.csv", ["emg", "label"], [["emg.csv", "0"]])


@pytest.mark.parametrize("emg", [[], ["emg.csv"], ["trials.csv"]])
def test_it_gives_a_verdict_and_a_picture(cli, tmp_path, emg):
    result = cli("simulate", "robot.json", *emg, "--arm-mass", 2)
    assert (result.code, result.err) == (0, "")
    assert result.out.startswith("Simulated")
    assert "PASSED" in result.out
    assert ("stands in" in result.out) == (not emg)
    assert (tmp_path / "dry-run.png").read_bytes().startswith(b"\x89PNG")


def test_a_miss_is_named_and_exits_with_1(cli):
    result = cli("simulate", "robot.json", "emg.csv", "--delay", 0.08, "-o", "late.svg")
    assert result.code == 1
    assert any("fastest hand" in line and "MISSED" in line for line in result.out.splitlines())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["intent.json"], "no robot"),
        (["robot.json", "-o", "emg.csv"], "must end in"),
        (["robot.json", "--delay", "3"], "delay (s) must be a number from 0 to 0.2"),
        (["robot.json", "--posture", "0,1"], "posture must give each of"),
    ],
)
def test_refusals(cli, arguments, message):
    result = cli("simulate", *arguments)
    assert result.code == 1
    assert message in result.err


def test_without_mujoco_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    assert "myoloop[mujoco]" in cli("simulate", "robot.json", "emg.csv").err
