"""The demo, and `myoloop compare` on the files that it leaves."""

import re
import shlex

import pandas as pd
import pytest
from matplotlib.image import imread

import myoloop as ml


def test_the_demo_and_what_it_suggests(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("demo")
    said = " ".join(result.out.split())
    assert (result.code, result.err) == (0, "")
    unaided, assisted = map(float, re.findall(r"([\d.]+) cm", said))
    assert assisted < unaided / 2

    monkeypatch.chdir("myoloop-demo")
    assert imread("demo.png").std() > 0.05
    assert "Simulated data" in (tmp_path / "myoloop-demo" / "report.html").read_text("utf-8")
    assert len(ml.load("exoskeleton.json").joints) == 4
    controller, test = ml.load("force.json"), ml.read_trials("trials.csv")[16:]
    decoded = [row for trial in test for row in controller.run(trial.emg).force]
    score = ml.force.r2([row for trial in test for row in trial.force.data], decoded)
    assert 0.9 < score == pytest.approx(float(re.search(r"scores R2 (\S+)", said)[1]), abs=0.005)

    suggested = re.findall(r"^  myoloop (.*)", result.out, re.MULTILINE)
    assert [cli(*shlex.split(line)).code for line in suggested] == [0, 0, 0]

    result = cli("compare", "trials.csv", "--method", "linear", "-o", "r.html", "--scores", "s.csv")
    assert result.code == 0
    assert "Force, within-session (simulated data)" in result.out
    scores = pd.read_csv("s.csv")
    assert scores["kind_of_split"].tolist() == ["within-session"] * 4 + ["leave-session-out"] * 2
    assert f"{scores['r2'][:4].mean():.3f}" in result.out


def test_the_demo_overwrites_nothing_of_the_users(cli, tmp_path):
    (tmp_path / "trials.csv").write_text("mine")
    assert "would overwrite trials.csv" in cli("demo", "-o", tmp_path).err
    assert "cannot make this folder" in cli("demo", "-o", tmp_path / "trials.csv").err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("trials.csv", "mine")
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "missing/report.html"], "there is no folder missing"),
        (["-o", "report.pdf"], "must end in .html"),
        (["--scores", "trials.csv"], "overwrite an input"),
        (["--split", "across-sessions"], "two sessions"),
        (["--methods", "linear,rige"], "did you mean 'ridge'"),
        (["--task", "force"], "no task trial has a force"),
        ([], "every fit failed"),
    ],
)
def test_compare_refuses(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flat.csv").write_text("a,b\n" + "0,0\n" * 400)
    (tmp_path / "trials.csv").write_text(
        "emg,rate,label\n" + "flat.csv,200,p\nflat.csv,200,q\n" * 2
    )
    result = cli("compare", "trials.csv", *options)
    assert result.code == 1
    assert message in result.err
    assert not (tmp_path / "report.html").exists()
