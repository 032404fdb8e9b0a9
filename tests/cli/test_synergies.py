import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import myoloop as ml
from myoloop.report.synergies import plot_weights
from support.synergy_data import mixture, walkers

NAMES = ["=A1", r"$\bad{$", "c", "d"]


def write(path, values, names=NAMES):
    pd.DataFrame(values, columns=names).to_csv(path, index=False, na_rep="NaN")
    return path


@pytest.fixture
def run(cli, tmp_path):
    """Runs the command, and returns its result and its weights, activations and R2 tables."""

    def run(*arguments):
        result = cli("synergies", *arguments, "-o", tmp_path / "out")
        assert result.code == 0, result.err
        assert (tmp_path / "out" / "synergies.png").read_bytes().startswith(b"\x89PNG")
        names = ("weights", "activations", "r2")
        return result, *(pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in names)

    return run


def test_an_envelope_table_with_no_rate_meets_the_published_r2(run, data_dir):
    x, published, r2 = walkers(data_dir)[0]
    source = data_dir / "gait_synergies" / "ID0001_TW_01_envelopes.csv"
    _, weights, activations, curve = run(source, "--rank", len(published))
    rebuilt = activations.filter(like="S").to_numpy() @ weights.to_numpy()
    score = 1 - np.mean((x - rebuilt) ** 2) / x.var()
    assert score == pytest.approx(r2, abs=0.002)
    assert curve.query("chosen == 1")["r2_grand_mean"].item() == pytest.approx(score)
    assert activations["sample"].tolist() == list(range(len(x)))


def test_a_raw_walk_gives_the_usual_four_synergies(run, data_dir):
    _, weights, activations, _ = run(data_dir / "gait_synergies" / "raw_walk.csv", "--max-rank", 5)
    leaders = {frozenset(row.nlargest(2).index) for _, row in weights.iterrows()}
    assert len(weights) == 4
    assert frozenset({"ST", "BF"}) in leaders
    np.testing.assert_allclose(np.diff(activations["time"]), 0.01)


def test_gaps_are_left_out_and_names_stay_text(run, tmp_path):
    x = mixture(300, 4, 2)[0]
    x[100:103, 1] = np.nan
    result, weights, activations, _ = run(write(tmp_path / "in.csv", x), "--threshold", 0.999)
    assert list(weights) == ["'=A1", *NAMES[1:]]
    assert "rows at gaps left out" in result.out
    rebuilt = activations[["S1", "S2"]].to_numpy() @ weights.to_numpy()
    np.testing.assert_allclose(rebuilt, x[activations["sample"]], atol=1e-3)


def test_a_trials_table_is_matched_by_name_and_by_subject(run, tmp_path):
    x = mixture(200, 4, 2)[0]
    write(tmp_path / "a.csv", x)
    write(tmp_path / "b.csv", x[:, ::-1], NAMES[::-1])
    write(tmp_path / "other.csv", mixture(200, 4, 4, seed=1)[0])
    table = tmp_path / "trials.csv"
    table.write_text("emg,rate,subject\na.csv,50,p1\nother.csv,50,p2\nb.csv,50,p1\n")
    _, _, activations, curve = run(table, "--subject", "p1", "--normalise", "peak")
    assert curve["r2"][1] > 0.9999
    first, third = (activations.query(f"trial == {row}").iloc[:, 1:] for row in (1, 3))
    np.testing.assert_allclose(first, third, atol=1e-9)


@pytest.mark.parametrize(
    ("offset", "arguments", "message"),
    [
        (-0.5, [], "give its --rate"),
        (0, ["--input", "raw"], "--rate"),
        (0, ["--rank", 5], "from 1 to 4, not 5"),
        (0, ["--rule", "kne"], "did you mean 'knee'"),
        (0, ["--subject", "p1"], "names no subjects"),
    ],
)
def test_refusals_write_nothing(cli, tmp_path, offset, arguments, message):
    source = write(tmp_path / "in.csv", np.random.default_rng(0).random((60, 4)) + offset)
    result = cli("synergies", source, *arguments, "-o", tmp_path / "out")
    assert result.code == 1
    assert message in result.err
    assert not (tmp_path / "out").exists()


def test_the_input_is_never_overwritten(cli, tmp_path):
    source = write(tmp_path / "weights.csv", mixture(60, 4, 2)[0])
    assert "overwrite an input" in cli("synergies", source, "-o", tmp_path).err


def test_bars_share_one_scale():
    weights = np.array([[0.2, -0.4], [0.8, 0.1]])
    ax = plot_weights(weights, ["a", "b"], Figure().subplots())
    heights = np.array([bar.get_height() for bar in ax.patches])
    np.testing.assert_allclose(heights / heights.max(), weights.ravel() / 0.8)


def test_one_command_finds_the_walkers_ranks_and_the_four_classic_synergies(
    run, data_dir, tmp_path
):
    folder = data_dir / "gait_synergies"
    *_, curves = run(folder / "{subject}_envelopes.csv", "--rule", "knee")
    ranks = curves.query("chosen == 1").set_index("subject")["rank"]
    assert (ranks == pd.read_csv(folder / "published.csv", index_col="trial")["rank"]).sum() >= 13
    weights = pd.read_csv(tmp_path / "out" / "cluster_weights.csv").groupby("cluster")
    clusters = pd.read_csv(tmp_path / "out" / "clusters.csv", index_col="cluster")
    leaders = {own.set_index("channel")["mean"].idxmax(): number for number, own in weights}
    classic = {"VM VL": (0, 0.15), "SO GM GL": (0.2, 0.4), "TA": (0.6, 1), "ST BF": (0.8, 1)}
    for muscles, (early, late) in classic.items():
        [number] = [leaders[name] for name in muscles.split() if name in leaders]
        assert early < clusters["centre"][number] < late
        assert clusters["subjects"][number] >= 12


def test_rows_are_cut_from_the_filtered_whole_and_do_not_lag(run, data_dir, tmp_path):
    walk = data_dir / "gait_synergies" / "raw_walk.csv"
    touchdowns = pd.read_csv(walk.with_name("raw_walk_events.csv"))["touchdown"].to_numpy() - 0.014
    pd.DataFrame({"emg": walk, "start": touchdowns[:-1], "end": touchdowns[1:]}).to_csv(
        table := tmp_path / "strides.csv", index=False
    )
    result, weights, activations, _ = run(table, "--rank", 4)
    loading = f"S{weights['VL'].idxmax() + 1}"
    at_heel_strike = activations.groupby("trial")[loading].first()
    assert ("zero-phase" in result.out, result.err) == (True, "")
    _, weights, uncut, _ = run(walk, "--rank", 4)
    expected = np.interp(
        touchdowns[:-1] + 0.005, uncut["time"], uncut[f"S{weights['VL'].idxmax() + 1}"]
    )
    np.testing.assert_allclose(at_heel_strike, expected, rtol=0.15)

    def centre(*arguments):
        _, weights, activations, _ = run(*arguments, "--rank", 4)
        assert activations[["cycle", "point"]].max().tolist() == [5, 199]
        return pd.read_csv(tmp_path / "out" / "timing.csv")["centre"][weights["SO"].idxmax()]

    by_rows = centre(table, "--cycles", "rows")
    assert by_rows == pytest.approx(centre(walk, "--cycles", "touchdown"), abs=0.002)
    assert 0.04 < centre(table, "--cycles", "rows", "--causal") - by_rows < 0.07


@pytest.fixture
def walks(tmp_path):
    for seed in range(3):
        walk = ml.simulate.walk(seed, 4)
        walk.to_pandas().to_csv(tmp_path / f"={seed}.csv", float_format="%.4f")
        pd.DataFrame(walk.events).to_csv(tmp_path / f"steps {seed}.txt", index=False)
    return tmp_path / "={subject}.csv", "--events", tmp_path / "steps {subject}.txt"


def test_a_group_from_raw_files_and_then_pooled(run, walks, tmp_path):
    result, weights, activations, _ = run(*walks, "--points", "60,40")
    assert weights.groupby("subject").size().to_dict() == {0: 4, 1: 4, 2: 4}
    assert len(activations) == 3 * 4 * 100
    assert "Soleus" in result.out
    assert len(run(*walks, "--pool", "--rank", 4)[1]) == 4
    assert not (tmp_path / "out" / "clusters.csv").exists()


@pytest.mark.parametrize(
    ("kind", "columns"), [("temporal", 30), ("spatiotemporal", 3), ("space-by-time", 9)]
)
def test_the_other_kinds_share_their_modules(cli, walks, tmp_path, kind, columns):
    result = cli("synergies", *walks, "--kind", kind, "--rank", 3, "-o", tmp_path / "out")
    assert "shared by the 3 subjects" in result.out
    assert pd.read_csv(tmp_path / "out" / "coefficients.csv").shape == (12, 3 + columns)


def test_a_file_of_the_users_in_the_folder_is_kept(cli, run, walks, tmp_path):
    run(*walks, "--pool", "--rank", 2)
    (notes := tmp_path / "out" / "clusters.csv").write_text("my own\n")
    assert "--overwrite" in cli("synergies", *walks, "-o", tmp_path / "out").err
    assert notes.read_text() == "my own\n"


def test_one_table_of_events_is_not_applied_to_every_walk(cli, walks, tmp_path):
    result = cli("synergies", *walks[:2], tmp_path / "steps 0.txt", "-o", tmp_path / "out")
    assert "cannot serve several recordings" in result.err


def test_events_beside_each_walk_are_found_and_are_no_subject(run, walks, tmp_path):
    for seed in range(3):
        (tmp_path / f"steps {seed}.txt").rename(tmp_path / f"={seed}_events.csv")
    result, *_ = run(walks[0], "--cycles", "touchdown,lift_off", "--rank", 2)
    assert "4 cycles of 200 points" in result.out
    assert "0_events" not in result.out + result.err


def test_weights_that_no_run_wrote_are_not_removed(cli, walks, tmp_path):
    command = ("synergies", *walks, "--kind", "temporal", "--rank", 2, "-o", tmp_path / "out")
    assert cli(*command).code == 0
    (own := tmp_path / "out" / "weights.csv").write_text("subject,kg\n0,71\n")
    assert (cli(*command).code, own.exists()) == (0, True)
