import re
from pathlib import Path

import pytest

import myoloop as ml
from myoloop.force.maps import _auto_fit
from support.force import LEG_MOMENTS, arm_trials

ANATOMY = Path(__file__).parents[2] / "benchmarks/accuracy/arm_anatomy.toml"


def test_the_arm_by_default_without_a_score(cli, data_dir, tmp_path, monkeypatch):
    monkeypatch.setattr(_auto_fit, "_TRIAL_STEPS", 32)
    monkeypatch.setattr(_auto_fit, "_FINAL_STEPS", 32)
    table = data_dir / "arm_isometric/trials.csv"
    result = cli("fit", "force", table, "-o", tmp_path / "arm.json", "--no-score")
    assert result.code == 0
    assert "lTRI: duplicate of sTRI" in result.err
    assert re.search(r"Fitted auto.*\nChose lagged .*by repetition", result.out)
    assert ml.load(tmp_path / "arm.json").force_channels == ["Fx", "Fy"]


def test_the_leg_is_taken_for_envelopes_scored_and_recalibrated(cli, data_dir, tmp_path):
    table, model = data_dir / "leg_gait/trials.csv", tmp_path / "leg.json"
    moments = "--force-channels", ",".join(LEG_MOMENTS)
    result = cli("fit", "force", table, "-o", model, "--method", "ridge", "--adapt", 20, *moments)
    assert "taken to hold envelopes" in result.err
    assert re.findall(r"Held-out R2 by (\w+): -?\d\.\d{3}", result.out) == ["repetition", "session"]
    result = cli("recalibrate", model, table, "-o", tmp_path / "next.json")
    assert "Gains: soleus_r" in result.out
    assert ml.load(tmp_path / "next.json").force_channels == LEG_MOMENTS


def test_anatomical_from_a_set_up_file(cli, data_dir, tmp_path):
    pytest.importorskip("opensim")
    result = cli(
        *("fit", "force", data_dir / "arm_isometric/trials.csv", "-o", tmp_path / "arm.json"),
        *("--method", "anatomical", "--prior", ANATOMY, "--max-angle", 30, "--no-score"),
        *("--osim", data_dir / "models/MOBL_ARMS_fixed_41.osim"),
    )
    assert "not normalised to MVC" in result.err
    assert re.search(r"On a bound: .*\(max_angle", result.out)


def test_an_intent_decoder_is_recalibrated_by_the_same_command(cli, data_dir, tmp_path):
    table, model = data_dir / "arm_isometric/trials.csv", tmp_path / "intent.json"
    ml.fit_intent(arm_trials(data_dir), "syn-id").save(model)
    result = cli("recalibrate", model, table, "-o", tmp_path / "next.json")
    assert "Updated labels: 0, 30" in result.out
    assert ml.load(tmp_path / "next.json").labels == ml.load(model).labels


def test_an_option_of_another_method_is_refused(cli, data_dir, tmp_path):
    table, model = data_dir / "leg_gait/trials.csv", tmp_path / "leg.json"
    result = cli("fit", "force", table, "-o", model, "--method", "linear", "--rank", 3)
    assert result.code == 1
    assert "unknown option of linear 'rank'" in result.err
    assert not model.exists()
