import json
import os
import sys

import numpy as np
import pytest

import myoloop as ml
from myoloop._bench import budget as gate
from myoloop._bench.budget import Verdict
from myoloop._bench.conditions import Conditions, Granted, read_granted, throughout
from myoloop._bench.probe import run_steps
from myoloop._bench.scenarios import law_scenario, reference_controller, scenarios

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="pinning is Linux's")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("bench") / "model.json"
    reference_controller().save(path)
    return path


def test_json_accounts_for_every_step_of_every_case(cli, model):
    cases = json.loads(cli("bench", model, "--json", "--steps", 2000).out)["cases"]
    assert cases["efforts, accumulating"]["steps"] == 8 * 61
    for name in ("efforts", "jumps", "silence", "faults", "robot law"):
        assert sum(cases[name]["histogram"]["counts"]) == 2000
        assert cases[name]["allocations"] == 0
        figures = [cases[name][key] for key in ("median_us", "p99_us", "p99.9_us", "max_us")]
        assert figures == sorted(figures)
        assert cases[name]["empty_loop"]["steps"] == 2000
    for name in ("efforts, paced", "robot law, paced"):
        assert cases[name]["steps"] == cases[name]["late_wake_up"]["steps"] == 5
        assert cases[name]["allocations"] == 0


def test_pacing_and_the_empty_loop_leave_the_steps_as_they_are(model):
    faults = scenarios(ml.load(model))[3]
    plain, paced = run_steps(faults, 10), run_steps(faults, 10, paced=True, empty_loop=True)
    np.testing.assert_array_equal(paced.status, plain.status)
    assert (paced.late_seconds >= 0).all()  # It never woke early.
    assert (paced.empty_loop_seconds > 0).all()


def test_the_law_is_timed_only_while_it_assists(model):
    steps = run_steps(law_scenario(ml.load(model)), 3000)
    assert len(steps.status) == 3000
    withheld = ml.Status.STALE_INPUT | ml.Status.BAD_JOINTS | ml.Status.NOT_READY
    assert not (steps.status & (withheld | ml.Status.BRAKING | ml.Status.BAD_ARGUMENT)).any()


def test_a_model_that_never_assists_has_no_case_of_the_law(cli, model, tmp_path):
    idle = ml.load(model).model
    idle["robot"]["drive"]["targets"] = [{} for _ in idle["robot"]["drive"]["targets"]]
    ml.Controller(idle).save(tmp_path / "idle.json")
    result = cli("bench", tmp_path / "idle.json", "--steps", 100)
    assert "efforts, paced" in result.out
    assert "robot law" not in result.out


@on_linux
def test_each_condition_is_in_force_or_refused_with_a_reason(cli, model):
    core = max(os.sched_getaffinity(0))
    options = ["--core", core, "--lock-memory", "--priority", 1, "--paced-steps", 0]
    report = json.loads(cli("bench", model, "--json", "--steps", 100, *options).out)
    in_force, refused = report["conditions"].values()
    assert in_force["core"] == core
    assert in_force["lock_memory"] != ("lock_memory" in refused)
    assert (in_force["priority"] == 1) != ("priority" in refused)
    assert "efforts, paced" not in report["cases"]


@on_linux
def test_a_refusal_is_told_and_the_measurement_goes_on(cli, model):
    result = cli("bench", model, "--steps", 100, "--core", 100_000)
    assert result.code == 0
    assert "--core was refused: Invalid argument; there is no such core" in result.err
    assert "core 100000" not in result.out
    assert "empty loop" in result.out


def test_a_condition_that_only_some_cases_got_is_not_claimed():
    denied = read_granted('{"core": [0, 0], "lock_memory": [0, 12], "priority": [0, 0]}')
    whole = throughout({"small": Granted(Conditions(0, True), {}), "large": denied})
    assert whole.in_force == Conditions(core=0)
    assert whole.refused["lock_memory"].endswith("CAP_IPC_LOCK (only in large)")


def test_a_model_of_envelopes(cli, tmp_path):
    trials = ml.simulate.Subject().trials(repetitions=1)
    for trial in trials:
        trial.emg = ml.signal.envelopes(trial.emg)
    ml.fit_force(trials, "linear", input="envelope").save(tmp_path / "model.json")
    result = cli("bench", tmp_path / "model.json", "--steps", 500)
    assert "efforts, from Python" in result.out
    assert "#" in result.out


@pytest.mark.parametrize("text", ["", "[]", '{"vector_level": "avx2"}'])
def test_a_bad_budget_is_refused(cli, model, tmp_path, text):
    (tmp_path / "budget.json").write_text(text)
    result = cli("bench", model, "--budget", tmp_path / "budget.json")
    assert result.code == 1
    assert "budget.json: " in result.err


@pytest.mark.parametrize("has_law", [False, True])
def test_the_law_is_gated_if_the_budget_has_it(cli, model, tmp_path, monkeypatch, has_law):
    monkeypatch.setattr(gate, "count_instructions", lambda *_: (100.0, 0))
    counts = dict.fromkeys(["efforts", "jumps", "silence", "faults"], 100)
    counts |= {"robot law": 50} if has_law else {}
    budget = tmp_path / "budget.json"
    budget.write_text(json.dumps({"vector_level": "avx2", "instructions_per_tick": counts}))
    result = cli("bench", model, "--budget", budget, "--json")
    assert [verdict["scenario"] for verdict in json.loads(result.out)] == list(counts)
    assert result.code == has_law


def test_the_gate_allows_a_tenth_more_and_no_allocation():
    assert Verdict("efforts", 1099, 1000, 0).passed
    assert not Verdict("efforts", 1101, 1000, 0).passed
    assert not Verdict("efforts", 900, 1000, 1).passed


@pytest.mark.toolchain
def test_the_gate_trips_on_a_costlier_model(cli, model, tmp_path):
    budget = tmp_path / "budget.json"
    assert cli("bench", model, "--write-budget", budget).code == 0
    assert json.loads(budget.read_text())["instructions_per_tick"]["robot law"] > 0
    costlier = ml.load(model).model
    costlier["envelope"]["conditioning"] *= 2
    ml.Controller(costlier).save(tmp_path / "costlier.json")
    result = cli("bench", tmp_path / "costlier.json", "--budget", budget)
    assert result.code == 1
    assert "OVER BUDGET" in result.out
