import os
import subprocess
import sys

import pytest

import myoloop as ml


def test_version_and_help(cli):
    assert ml.__version__ in cli("--version").out
    assert all(name in cli("--help").out for name in ("demo", "fit", "run", "bench", "record"))


@pytest.mark.parametrize("task", ["force", "intent"])
def test_a_model_never_replaces_a_recording(cli, tmp_path, task):
    (tmp_path / "emg.csv").write_text("time,a\n0,1\n")
    result = cli("fit", task, tmp_path / "trials.csv", "-o", tmp_path / "emg.csv")
    assert (result.code, (tmp_path / "emg.csv").read_text()) == (1, "time,a\n0,1\n")
    assert "emg.csv: the name of a model must end in .json" in result.err


def test_names_print_on_an_ascii_terminal(tmp_path):
    (tmp_path / "emg.csv").write_text("time,b\xedceps\n0,1\n0.001,2\n0.002,0\n", encoding="utf-8")
    printed = subprocess.check_output(
        [sys.executable, "-m", "myoloop", "info", tmp_path / "emg.csv"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert rb"b\xedceps" in printed


def test_every_public_name_resolves():
    packages = [ml, *(getattr(ml, name) for name in ml.__all__)]
    for package in filter(lambda each: hasattr(each, "__all__"), packages):
        assert all(getattr(package, name) is not None for name in package.__all__)
