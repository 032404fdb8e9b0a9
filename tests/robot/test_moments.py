from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import myoloop as ml
from myoloop.robot import Chain, attach, exoskeleton, joint_moments
from support.urdf import random_pose

CHAIN = exoskeleton()
HOME = CHAIN.home_posture


def test_a_bent_arm_pushing_forward_and_up():
    # The upper arm hangs 0.32 m down and the forearm points 0.38 m forward.
    moments = joint_moments(CHAIN, [0, 0, 0, np.pi / 2], [[0, 10, 0], [0, 0, 10]])
    assert_allclose(moments, [[0, 3.2, 0, 0], [0, 3.8, 0, 3.8]], atol=1e-12)


def test_moments_do_the_same_virtual_work_as_the_force():
    rng = np.random.default_rng(0)
    q, step, force = rng.normal(size=(9, 4)), rng.normal(0, 1e-6, (9, 4)), rng.normal(size=(9, 3))
    base = random_pose(rng)
    moved = CHAIN.position(q + step, base=base) - CHAIN.position(q - step, base=base)
    work = (joint_moments(CHAIN, q, force, base=base) * 2 * step).sum(axis=1)
    assert_allclose(work, (force * moved).sum(axis=1), atol=1e-14)


def test_a_recording_is_converted_by_name_axis_and_unit():
    data = [[0.01, np.nan, 0.02], [np.nan, 0, 0]]
    force = ml.Recording(data, 50, ["Fx", "Mx", "Fy"], units=["kN", "N m", "kN"], start=3)
    moments = joint_moments(CHAIN, HOME, force, axes={"Fy": "z", "Fx": "-y"})
    assert (moments.channels, moments.units) == (CHAIN.joints, ["N m"] * 4)
    assert (moments.rate, moments.start) == (50, 3)
    assert_allclose(moments.data[0], [0, -10, 20] @ CHAIN.jacobian(HOME))
    assert np.isnan(moments.data[1]).all()


def test_recorded_postures_are_aligned_by_time_and_name():
    chain = Chain.from_dh([(1, 0, 0, 0), {"a": 0, "alpha": 0, "d": 0, "type": "prismatic"}])
    postures = ml.Recording(
        [[5, 170], [5, -170]], 1, ["joint2", "joint1"], units=["mm", "deg"], start=0.5
    )
    force = ml.Recording(np.ones((4, 2)), 1, units="N")
    moments = joint_moments(chain, postures, force, axes="yz")
    assert moments.units == ["N m", "N"]
    assert_allclose(moments.data[[0, 1, 3]], [[np.nan] * 2, [-1, 1], [np.nan] * 2])


@pytest.mark.parametrize(
    ("posture", "force", "message"),
    [
        (HOME, np.ones((5, 2)), "give axes"),
        (HOME, ml.Recording(np.ones((5, 3)), 1, source="grip.csv"), "grip.csv: give axes"),
        (np.ones((4, 4)), np.ones((5, 3)), "4 postures for 5 forces"),
        (HOME[:3], np.ones(3), "shape"),
    ],
)
def test_bad_input_is_refused(posture, force, message):
    with pytest.raises(ml.MyoloopError, match=message):
        joint_moments(CHAIN, posture, force)


def test_a_decoder_fitted_to_moments_drives_the_joints_as_one_fitted_to_force_does():
    trials = ml.simulate.Subject(0).trials(directions=4, repetitions=1, hold=0.5)
    converted = [replace(t, force=joint_moments(CHAIN, HOME, t.force, axes="yz")) for t in trials]
    of_force = attach(ml.fit_force(trials, "linear"), CHAIN, gain=0.5, axes="yz", dead_band=0)
    of_moments = attach(ml.fit_force(converted, "linear"), CHAIN, gain=0.5, dead_band=0)
    expected, actual = (c.run(trials[1].emg, joints=HOME) for c in (of_force, of_moments))
    assert np.abs(expected.assistance).max() > 2
    assert_allclose(actual.assistance, expected.assistance, atol=1e-8)
