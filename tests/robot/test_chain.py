import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import myoloop.robot
from myoloop import MyoloopError
from myoloop.robot import Chain, exoskeleton
from support.urdf import pinocchio_state, random_pose, random_urdf

EXOSKELETON = Path(myoloop.robot.__file__).with_name("exoskeleton.urdf")


def assert_equals_pinocchio(path, tip, rng, locked=None):
    chain = Chain.from_urdf(path, tip, locked=locked)
    for base in (None, random_pose(rng), random_pose(rng)):
        q, force = rng.uniform(-3, 3, len(chain.joints)), rng.normal(0, 10, 3)
        position, jacobian, gravity, mass = pinocchio_state(
            path, tip, chain.joints, q, base, locked
        )
        close = {"rtol": 0, "atol": 1e-10}
        assert_allclose(chain.position(q, base=base), position, **close)
        assert_allclose(chain.jacobian(q, base=base), jacobian, **close)
        assert_allclose(chain.gravity(q, base=base), gravity, **close)
        assert_allclose(chain.torque(q, force, base=base), gravity + force @ jacobian, **close)
        assert_allclose(chain.mass_matrix(q, base=base), mass, **close)
        volume = np.linalg.svd(jacobian, compute_uv=False).prod() * (len(q) >= 3)
        assert_allclose(chain.manipulability(q, base=base), volume, **close)


@pytest.mark.parametrize("seed", range(40))
def test_random_trees_equal_pinocchio(seed, tmp_path):
    rng, length, path = np.random.default_rng(seed), 1 + seed % 12, tmp_path / "random.urdf"
    path.write_text(random_urdf(rng, length, branches=seed % 7))
    assert_equals_pinocchio(path, f"l{length}", rng)


@pytest.mark.parametrize(
    ("name", "tip", "locked"),
    [
        ("panda.urdf", "panda_hand_tcp", None),
        ("panda.urdf", "panda_link4", None),
        ("panda.urdf", "panda_rightfinger", None),
        ("panda.urdf", "panda_link5", {"panda_joint2": 0.4, "panda_joint6": 1.1}),
        ("tremor_exo_v3.urdf", "alkar", None),
        ("tremor_exo_v3.urdf", "k12", {"act22j": 0.3}),
    ],
)
def test_real_robots_equal_pinocchio(data_dir, name, tip, locked):
    assert_equals_pinocchio(data_dir / "models" / name, tip, np.random.default_rng(0), locked)


def test_the_exoskeleton_equals_pinocchio():
    assert_equals_pinocchio(EXOSKELETON, "handle", np.random.default_rng(0))


def test_passive_joints_can_become_the_base():
    whole, active = exoskeleton(), Chain.from_urdf(EXOSKELETON, "handle", root="shoulder_yoke")
    q = np.array([0.6, 0.3, -0.4, 1.2])
    base = np.eye(4)
    base[::2, ::2] = [[np.cos(q[0]), -np.sin(q[0])], [np.sin(q[0]), np.cos(q[0])]]
    assert active.joints == whole.joints[1:]
    assert_allclose(active.position(q[1:], base=base), whole.position(q), atol=1e-14)
    assert_allclose(active.gravity(q[1:], base=base), whole.gravity(q)[1:], atol=1e-13)


def test_sine_and_cosine_hold_over_many_turns():
    crank = Chain.from_dh([(1, 0, 0, 0)])
    rng = np.random.default_rng(0)
    angles = np.r_[rng.uniform(-7, 7, 9000), rng.uniform(-1e6, 1e6, 9000), np.pi / 4 * np.r_[-9:9]]
    expected = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    assert_allclose(crank.position(angles[:, None]), expected, rtol=0, atol=4e-16)


@pytest.mark.parametrize("method", ["position", "jacobian", "gravity", "manipulability"])
def test_many_postures_give_the_rows_of_single_ones(method):
    compute = getattr(exoskeleton(), method)
    postures = np.random.default_rng(0).normal(size=(4, 100)).astype(np.float32).T
    assert_array_equal(compute(postures), [compute(q.tolist()) for q in postures])
    assert len(compute(postures[:0])) == 0


def test_every_vector_level_gives_the_same_bits(at_each_level, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "random.urdf"
    path.write_text(random_urdf(rng, 9, kinds=("revolute", "continuous", "prismatic")))
    postures, base = rng.normal(0, 3, (200, 9)), random_pose(rng)

    def compute():
        chain = Chain.from_urdf(path, "l9")
        return chain.torque(postures, [1, 2, 3], base=base), chain.position(postures)

    first, *others = at_each_level(compute)
    for other in others:
        assert_array_equal(np.hstack(other), np.hstack(first))


def test_a_straight_arm_has_no_manipulability():
    assert exoskeleton().manipulability([0.3, 0.7, 0.2, 0]) < 1e-15


def test_gravity_can_point_anywhere():
    sideways = Chain.from_urdf(EXOSKELETON, "handle", gravity=(0, 9.81, 0))
    y_up = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
    q = [0.2, 0.4, 0.1, 1.0]
    assert_allclose(sideways.gravity(q), exoskeleton().gravity(q, base=y_up), atol=1e-13)


def test_a_chain_survives_pickling():
    chain = exoskeleton()
    twin = pickle.loads(pickle.dumps(chain))
    assert_array_equal(twin.gravity(twin.home_posture), chain.gravity(chain.home_posture))


@pytest.mark.parametrize(
    ("q", "base", "message"),
    [
        ([0, 0, 0], None, r"shape \(4,\)"),
        (np.zeros((1, 1, 4)), None, "shape"),
        (0.0, None, "shape"),
        ("abcd", None, "real numbers"),
        ([1j, 0, 0, 0], None, "real numbers"),
        ([[0, 0], [0]], None, "real numbers"),
        ([0, np.nan, 0, 0], None, "finite"),
        ([[0] * 4, [0, 0, 1e7, 0]], None, "row 1"),
        ([0] * 4, np.eye(3), r"\(4, 4\)"),
        ([0] * 4, np.diag([1, 1, -1, 1]), "rigid"),
        ([0] * 4, np.diag([1.01, 1, 1, 1]), "rigid"),
        ([0] * 4, np.eye(4) + np.eye(4, k=-3), "rigid"),
    ],
)
def test_bad_arguments_are_refused(q, base, message):
    with pytest.raises(MyoloopError, match=message):
        exoskeleton().position(q, base=base)


def test_arguments_follow_pythons_rules():
    chain, q, force = exoskeleton(), np.ones(4), np.ones(3)
    assert_array_equal(chain.torque(force=force, base=None, q=q), chain.torque(q, force))
    for call in (
        lambda: chain.position(),
        lambda: chain.position(q, np.eye(4)),
        lambda: chain.position(q, q=q),
        lambda: chain.position(q, force=force),
        lambda: chain.torque(q),
    ):
        with pytest.raises(TypeError):
            call()
