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
    np.testing.assert_array_equal(chosen.data, recording.data[:, [2, 0]])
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
    np.testing.assert_array_equal(np.vstack([half.data for half in halves]), recording.data)
    for times in [(0, 1), (2.5, 2.1), (np.nan, 3), ("2", 3)]:
        with pytest.raises(ml.MyoloopError, match=r"runs from 2 to 3 s|in order"):
            recording.between(*times)


def test_a_dataframe_with_times_stands_for_its_recording(trials, robot):
    emg = trials[0].emg
    frame = emg.to_pandas()[emg.channels[::-1]]
    stamped = frame.set_axis(pd.Timestamp("2020-01-01") + pd.to_timedelta(frame.index, "s"))
    for given in (frame, frame.reset_index(), stamped):
        np.testing.assert_array_equal(
            ml.signal.envelopes(given)[emg.channels].data, ml.signal.envelopes(emg).data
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
    with pytest.raises(ml.MyoloopError, match="converted to rad/s"):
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
    np.testing.assert_array_equal(np.vstack([part.data for part in parts]), whole.data)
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


def test_numpy_still_shuffles_a_list_of_recordings(trials):
    shuffled = np.random.default_rng(0).permutation([trial.emg for trial in trials])
    assert all(isinstance(each, ml.Recording) for each in shuffled)


def test_a_step_matches_a_dataframe_as_a_run_does(trials):
    controller, frame = ml.fit_force(trials, "linear"), trials[1].emg.to_pandas()[:1.5]
    expected = controller.step(frame.to_numpy()).force
    controller.reset()
    shouted = frame.iloc[:, ::-1].rename(columns=str.upper).reset_index()
    np.testing.assert_array_equal(controller.step(shouted).force, expected)
    for wrong in (
        frame.iloc[::2],
        frame.iloc[:, :3].assign(time=frame.index).reset_index(drop=True),
    ):
        with pytest.raises(ml.MyoloopError, match=r"at 500 Hz|shape"):
            controller.step(wrong)


def test_named_postures_and_forces_are_never_read_by_position(trials, robot):
    chain, emg = ml.robot.exoskeleton(), trials[0].emg
    moving = chain.home_posture + np.linspace(0, 0.2, 100)[:, None]
    joints = ml.Recording(moving[:, ::-1], 50, chain.joints[::-1], start=1)
    np.testing.assert_array_equal(
        robot.run(emg, joints=joints.to_pandas()).torque, robot.run(emg, joints=joints).torque
    )
    home = joints.between(1, 1.01)
    attached = [ml.robot.attach(robot, chain, home_posture=each) for each in (home, moving[0])]
    assert attached[0].model == attached[1].model
    score = ml.study.reach_scores.mean_manipulability
    assert score(chain, joints) == score(chain, moving)
    force = pd.DataFrame({"Fz": [3.0], "Fy": [2.0], "Fx": [1.0]})
    moments = [ml.robot.joint_moments(chain, moving[0], each) for each in (force, [[1, 2, 3]])]
    np.testing.assert_allclose(*moments)
    with pytest.raises(ml.MyoloopError, match="in mm, which cannot be converted to rad"):
        chain.gravity(ml.Recording(moving, 50, chain.joints, units="mm"))


def test_a_named_prior_is_matched_wherever_it_is_given(trials):
    subject = ml.simulate.Subject(n_channels=4)
    table = pd.DataFrame(subject.pulling_vectors, ["Fx", "Fy"], subject.channels).iloc[::-1, ::-1]
    expected = ml.fit_force(trials, "combined", prior=subject.pulling_vectors).pulling_vectors
    for method, prior in [
        ("combined", table),
        ("combined", table.T),
        (ml.force.CombinedMap(table), None),
    ]:
        np.testing.assert_allclose(
            ml.fit_force(trials, method, prior=prior).pulling_vectors, expected
        )
    with pytest.raises(ml.MyoloopError, match="the prior lacks Fx"):
        ml.fit_force(trials, "combined", prior=table.rename(index={"Fx": "Fz"}))


def test_times_are_no_muscle_and_units_are_converted(trials):
    envelope = ml.signal.envelopes(trials[0].emg, ml.signal.Preprocessing(normalise="none"))
    assert ml.synergy.nmf(envelope.to_pandas().reset_index(), 2).channels == envelope.channels
    volts = ml.Recording(envelope.data / 1000, 100, envelope.channels, units="V")
    np.testing.assert_allclose(
        *np.split(ml.synergy.nmf([envelope, volts], 2).activations, 2), atol=1e-9
    )
    assert ml.force.r2(envelope, volts) == pytest.approx(1)
