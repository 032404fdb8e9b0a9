import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import myoloop as ml
from myoloop.report.trajectories import plot_reaches
from myoloop.robot import attach, exoskeleton
from myoloop.simulate import Subject
from myoloop.simulate._arm import STIFFNESS, Arm
from myoloop.simulate.reaching import demonstrate, simulate_reach


@pytest.fixture(scope="module")
def shown():
    return demonstrate()


def of(shown, condition):
    return [reach for reach in shown if reach.condition == condition]


def test_the_arm_settles_where_its_spring_balances_and_sags_unsupported():
    chain = exoskeleton()
    held, dropped = (Arm(chain, chain.home_posture, np.eye(4), 2) for _ in range(2))
    for _ in range(300):
        held.advance(np.array([6.0, -3.0, 0]), chain.gravity(held.posture), 0.01)
    dropped.advance(np.zeros(3), np.zeros(4), 1.0)
    assert_allclose(held.hand - held.home, np.array([6, -3, 0]) / STIFFNESS, atol=1e-3)
    assert dropped.hand[2] < dropped.home[2] - 0.005


def test_a_healthy_arm_reaches_every_target_unaided(shown):
    subject = Subject(0)
    for label in shown.controller.labels:
        reach = simulate_reach(shown.controller, subject, label, transparent=True)
        assert reach.miss < 0.03
        assert not reach.assistance.any()


def test_a_weakened_arm_ends_nearer_each_target_with_assistance(shown):
    pairs = list(zip(of(shown, "transparent"), of(shown, "assisted"), strict=True))
    assert [unaided.label for unaided, _ in pairs] == [str(45 * step) for step in range(8)]
    assert all(assisted.miss < unaided.miss / 2 for unaided, assisted in pairs)
    assert f"{100 * shown.assisted_miss:.1f} cm with assistance" in str(shown)


def test_a_veto_stops_the_assistance(shown):
    (vetoed,) = of(shown, "vetoed")
    (unaided,) = (reach for reach in of(shown, "transparent") if reach.label == vetoed.label)
    veto = np.flatnonzero(vetoed.status & ml.Status.VETOED)[0]
    assert np.linalg.norm(vetoed.assistance[veto - 1]) > 0.5
    # From a tenth of a second on the robot only brakes, and then it lets go.
    power = np.sum(vetoed.assistance[1:] * np.diff(vetoed.joints, axis=0), axis=1)
    assert power[veto + 10 :].max() < 1e-3 * power.max()
    assert not vetoed.assistance[veto + 90 :].any()
    assert 0.5 < shown.veto_time < 0.9
    assert vetoed.miss == pytest.approx(unaided.miss, abs=0.02)


def test_a_force_decoder_helps_too():
    subject = Subject(1)
    decoder = ml.fit_force(subject.trials(repetitions=1, hold=0.5), "linear")
    controller = attach(decoder, exoskeleton(), gain=0.5, axes="xy")
    target = exoskeleton().position(exoskeleton().home_posture) + np.array([-0.15, 0.15, 0])
    unaided, assisted = (
        simulate_reach(controller, subject, target, strength=0.4, transparent=mode)
        for mode in (True, False)
    )
    assert assisted.miss < unaided.miss / 2


def test_a_reach_is_repeatable(shown):
    first, second = (simulate_reach(shown.controller, Subject(0), 90, duration=0.5) for _ in "ab")
    assert_array_equal(first.torque, second.torque)


@pytest.mark.parametrize(
    ("subject", "target", "options", "message"),
    [
        ({"n_channels": 6}, 0, {}, "not fitted to this subject"),
        ({}, "north", {}, "unknown target"),
        ({}, 0, {"strength": 40}, "strength"),
    ],
)
def test_bad_input_is_refused(shown, subject, target, options, message):
    with pytest.raises(ml.MyoloopError, match=message):
        simulate_reach(shown.controller, Subject(**subject), target, **options)


def test_the_plot_draws_each_path_and_names_each_condition_once(shown):
    ax = plot_reaches(shown, Figure().subplots())
    paths = [line.get_xydata() for line in ax.lines if len(line.get_xdata()) > 1]
    assert_allclose(paths, [100 * (reach.hand - reach.home)[:, :2] for reach in shown])
    legend = [text.get_text() for text in ax.get_legend().texts]
    assert legend == ["transparent", "assisted", "vetoed", "veto"]
    assert sorted(text.get_text() for text in ax.texts) == sorted(shown.controller.labels)
