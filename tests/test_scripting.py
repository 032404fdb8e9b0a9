"""Recordings, logs and outputs in a script: chosen, converted, drawn and matched by name."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import myoloop as ml

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def recording():
    data = np.arange(300.0).reshape(100, 3)
    made = ml.Recording(data, 100, ["a", r"$\b{$", "c"], units=["mV", "V", ""], start=2)
    made.events = [ml.Event(2.1, 0, "go"), ml.Event(2.5, 0, "_stop")]
    return made


@pytest.fixture(scope="module")
def trials():
    return ml.simulate.Subject(n_channels=4).trials(directions=4, repetitions=2, hold=0.5)


@pytest.fixture(scope="module")
def robot(trials):
    return ml.robot.attach(ml.fit_intent(trials, "syn-id", rejection=0), ml.robot.exoskeleton())


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_channels_are_chosen_by_name_or_index(recording):
    chosen = recording[["c", 0]]
    assert (chosen.channels, chosen.units, chosen.start) == (["c", "a"], ["", "mV"], 2)
    assert chosen.events == recording.events
    np.testing.assert_array_equal(chosen, recording.data[:, [2, 0]])
    assert np.mean(recording["a"]) == recording.data[:, 0].mean()
    assert ("a" in recording, "z" in recording) == (True, False)
    assert not ml.Recording(recording.data, 100)["ch2"].named


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("A", "did you mean 'a'"),
        (3, "no channel 3"),
        (slice(2), "between"),
        ([], "shape"),
        (["a", 0], "repeated"),
    ],
)
def test_a_wrong_channel_is_refused(recording, key, message):
    with pytest.raises(ml.MyoloopError, match=message):
        recording[key]


def test_a_stretch_is_a_copy_on_the_same_axis(recording):
    part = recording.between(2.1, 2.5)
    np.testing.assert_allclose(part.time, recording.time[10:50])
    assert [event.label for event in part.events] == ["go"]
    part.data[:] = 0
    assert recording.data[10, 0] == 30
    halves = recording.between(end=2.333), recording.between(2.333, 99)
    np.testing.assert_array_equal(np.vstack(halves), recording.data)
    for times in [(0, 1), (2.5, 2.1), (np.nan, 3), ("2", 3)]:
        with pytest.raises(ml.MyoloopError, match=r"runs from 2 to 3 s|in order"):
            recording.between(*times)


def test_a_dataframe_with_times_stands_for_its_recording(trials, robot):
    emg = trials[0].emg
    frame = emg.to_pandas()[emg.channels[::-1]]
    stamped = frame.set_axis(pd.Timestamp("2020-01-01") + pd.to_timedelta(frame.index, "s"))
    for given in (frame, frame.reset_index(), stamped):
        np.testing.assert_array_equal(
            ml.signal.envelopes(given)[emg.channels], ml.signal.envelopes(emg)
        )
    with pytest.warns(ml.MyoloopWarning, match="units"):
        np.testing.assert_array_equal(robot.run(frame).envelope, robot.run(emg).envelope)
    with pytest.raises(ml.MyoloopError, match="not evenly spaced"):
        ml.signal.envelopes(frame.drop(frame.index[500:520]))
    with pytest.raises(ml.MyoloopError, match="called time"):
        ml.signal.envelopes(frame.reset_index(drop=True))


def test_a_recording_is_drawn_with_its_spikes_names_and_events(recording):
    figure = recording.plot()
    figure.canvas.draw()
    assert [axes.get_ylabel() for axes in figure.axes][::2] == ["a\n(mV)", "c"]
    assert [text.get_text() for text in figure.legends[0].texts] == ["go", "_stop"]
    long = ml.Recording(np.eye(1, 100_000, 54_321)[0], 1000)
    assert long.plot().axes[0].lines[0].get_ydata().max() == 1
    with pytest.warns(ml.MyoloopWarning, match="first 64"):
        assert len(ml.Recording(np.ones((5, 70)), 10).plot().axes) == 64


def test_a_log_has_names_and_a_short_repr(trials, robot):
    log = robot.run(trials[1].emg, joints=ml.robot.exoskeleton().home_posture)
    assert len(repr(log)) < 100
    table = log.to_pandas()
    np.testing.assert_array_equal(table.index, log.time)
    np.testing.assert_array_equal(table[f"torque_{robot.joints[1]}"], log.torque[:, 1])
    np.testing.assert_array_equal(table[f"envelope_{robot.channels[2]}"], log.envelope[:, 2])
    assert set(table["label"].dropna()) >= {trials[1].label}
    assert table["label"].isna().tolist() == (log.decision < 0).tolist()
    titles = [axes.get_ylabel() for axes in log.plot().axes]
    assert titles == ["Envelope", "Probability", "Decision", "Torque", "Assistance"]


def test_a_released_log_converts_too():
    log = pickle.loads((FIXTURES / "releases/0.1.0/objects.pickle").read_bytes())["log"]
    np.testing.assert_array_equal(log.to_pandas()[["1", "2"]], log.force)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_an_output_is_copied_whole(trials, robot, clone):
    samples = trials[0].emg.data[:1700].copy()
    samples[-100:, 2] = np.nan
    robot.reset()
    output = robot.step(samples, ml.robot.exoskeleton().home_posture)
    assert output.channel_faults.any()
    twin = clone(output)
    for name in (name for name in dir(output) if not name.startswith("_")):
        np.testing.assert_array_equal(getattr(twin, name), getattr(output, name), strict=True)


def test_an_object_that_was_never_initialised_refuses_its_calls():
    script = """if True:
        import myoloop as ml
        controller, chain = (kind.__new__(kind) for kind in (ml.Controller, ml.robot.Chain))
        for call in ("controller.step([[0.0]])", "controller.reset()", "controller.channels",
                     "chain.position([0.0])"):
            try:
                eval(call)
            except ml.MyoloopError as error:
                print(error)
    """
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.count("never initialised") == 4


def test_joints_are_matched_by_name_and_unit(trials, robot):
    chain, emg = ml.robot.exoskeleton(), trials[0].emg
    postures = chain.home_posture + np.linspace(0, 0.1, 300)[:, None] * [1, 2, 3, 4]
    frame = pd.DataFrame(postures, columns=chain.joints).iloc[:, ::-1]
    for given in (frame, ml.Recording(np.degrees(frame), 100, units="deg")):
        np.testing.assert_allclose(chain.position(given), chain.position(postures))
    np.testing.assert_array_equal(chain.gravity(frame.iloc[5]), chain.gravity(postures[5]))
    with pytest.raises(ml.MyoloopError, match="q lacks"):
        chain.position(frame.rename(columns={chain.joints[0]: "other"}))

    speeds = np.array([1, 2, 3, 4]) * 0.1 / 2.99
    turning = ml.Recording(
        np.tile(np.degrees(speeds[::-1]), (300, 1)), 100, chain.joints[::-1], units="deg/s"
    )
    ticks = len(robot.run(emg))
    expected = robot.run(emg, joints=postures[:ticks], velocity=speeds).torque
    np.testing.assert_allclose(
        robot.run(emg, joints=frame[:ticks], velocity=turning).torque, expected, atol=1e-9
    )
    turning.units = ["deg"] * 4
    with pytest.raises(ml.MyoloopError, match="a second"):
        robot.run(emg, joints=frame[:ticks], velocity=turning)


def test_regressors_and_scores_match_names(trials):
    envelope, force = ml.signal.envelopes(trials[0].emg), trials[0].force
    fitted = ml.force.LinearMap().fit(envelope, force)
    assert list(fitted.feature_names_in_) == envelope.channels
    estimate = fitted.predict(envelope[envelope.channels[::-1]])
    swapped = pd.DataFrame(estimate, columns=force.channels).iloc[:, ::-1]
    assert ml.force.r2(force, swapped) == pytest.approx(fitted.score(envelope, force))
    assert ml.force.r2(force, swapped) > 0.9


def test_streams_turn_a_recording_into_a_recording(trials):
    emg = trials[0].emg
    whole, stream = ml.signal.Envelope(1000, 4).process(emg), ml.signal.Envelope(1000, 4)
    parts = [stream.process(emg.between(*span)) for span in [(0, 0.504), (0.504, 9)]]
    np.testing.assert_allclose(np.concatenate([part.time for part in parts]), whole.time)
    np.testing.assert_array_equal(np.vstack(parts), whole)
    assert (whole.rate, whole.start, whole.channels) == (100, 0.009, emg.channels)
    assert ml.signal.Filter(ml.signal.notch(1000), 4).process(emg).units == emg.units
    with pytest.raises(ml.MyoloopError, match="not 2000 Hz"):
        ml.signal.Envelope(2000, 4).process(emg)


def test_a_list_of_envelopes_is_scaled_in_common(trials):
    weak = trials[0].emg
    strong = ml.Recording(10 * weak.data[:, ::-1], weak.rate, weak.channels[::-1], units="mV")
    low, high = ml.signal.envelopes([weak, strong])
    np.testing.assert_allclose([low.data.max(axis=0), high.data.max(axis=0)], [[0.1] * 4, [1] * 4])
    assert high.channels == weak.channels
