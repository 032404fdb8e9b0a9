"""No command loses a file, and none mixes people up."""

from pathlib import Path

import numpy as np
import pytest

import myoloop as ml
from support.recordings import lines, save

COMMANDS = {
    "fit force trials.csv --method linear --no-score -o": "x.json",
    "recalibrate model.json trials.csv --subject a -o": "x.json",
    "attach model.json exoskeleton --gain 0.3 --axis Fx=x --axis Fy=y -o": "x.json",
    "run model.json 0.csv -o": "x.csv",
    "run model.json replay://0.csv?speed=50 -o": "x.csv",
    "compare trials.csv --methods linear --task force --session 1 -o": "x.html",
    "compare trials.csv --methods linear --task force --scores": "x.csv",
    "info 0.csv --plot": "x.png",
    "info 1.csv --plot": "x.pdf",
    "info 2.csv --plot": "x.svg",
    "trials trials.csv --subject b -o": "x.csv",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = "emg,force,subject,session,repetition\n"
    for n, trial in enumerate(
        ml.simulate.Subject(n_channels=4, rate=500).trials(directions=4, repetitions=2)
    ):
        force = np.repeat(trial.force.data, 5, axis=0)
        save(
            tmp_path,
            "time,a,b,c,d,Fx (N),Fy (N)\n"
            + lines(trial.emg.time, trial.emg.data.round(4), force.round(2)),
            f"{n}.csv",
        )
        table += f"{n}.csv,{n}.csv,{'ab'[n // 4]},1,{n % 2}\n"
    save(tmp_path, table, "trials.csv")
    ml.fit_force(ml.read_trials("trials.csv", subject="a"), "linear").save("model.json")


@pytest.mark.parametrize("command", COMMANDS)
def test_only_its_own_kind_is_replaced_unasked(cli, command):
    output = Path(COMMANDS[command])
    output.write_bytes(precious := b'{"time,Fx,Fy,status": 1}\n')
    refused = cli(*command.split(), output)
    assert (refused.code, "--overwrite" in refused.err, output.read_bytes()) == (1, True, precious)
    assert cli(*command.split(), output, "--overwrite").code == 0
    assert output.read_bytes() != precious
    assert cli(*command.split(), output).code == 0
    wrong = cli(*command.split(), "x.xlsx", "--overwrite")
    assert (wrong.code, "must end in" in wrong.err, Path("x.xlsx").exists()) == (1, True, False)


@pytest.mark.parametrize("victim", ["0.csv", "1.csv", "trials.csv", "model.json"])
def test_a_run_keeps_recordings_tables_and_models(cli, victim):
    before = Path(victim).read_bytes()
    assert cli("run", "model.json", "0.csv", "-o", victim).code == 1
    assert Path(victim).read_bytes() == before


def test_synergies_keep_a_strangers_weights(cli):
    save(Path(), "mine\n", "out/weights.csv")
    arguments = (
        "synergies",
        "trials.csv",
        "--subject",
        "a",
        "--session",
        "1",
        "--rank",
        2,
        "-o",
        "out",
    )
    codes = [cli(*arguments, *more).code for more in ([], ["--overwrite"], [])]
    assert codes == [1, 0, 0]


def test_recalibration_refuses_to_pool_subjects(cli):
    result = cli("recalibrate", "model.json", "trials.csv", "-o", "x.json")
    assert (result.code, "2 subjects (a, b)" in result.err, Path("x.json").exists()) == (
        1,
        True,
        False,
    )
