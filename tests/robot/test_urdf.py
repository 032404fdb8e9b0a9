import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from myoloop import MyoloopError, MyoloopWarning
from myoloop.robot import Chain
from support.urdf import random_urdf


def link(name, body=""):
    return f'<link name="{name}">{body}</link>\n'


def joint(name="j", parent="a", child="b", kind="revolute", body=""):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{body}</joint>\n'


def robot(*parts, links="ab"):
    return "<robot name='r'>\n" + "".join(map(link, links)) + "".join(parts) + "</robot>"


def mass(value):
    return f'<inertial><origin xyz="0 1 0"/><mass value="{value}"/></inertial>'


@pytest.fixture
def load(tmp_path):
    def from_text(text, tip="b", encoding="utf-8", **options):
        (tmp_path / "arm.urdf").write_text(text, encoding=encoding)
        return Chain.from_urdf(tmp_path / "arm.urdf", tip, **options)

    return from_text


LONG = [joint(f"j{n}", str(n), str(n + 1) if n < 64 else "b") for n in range(65)]
REFUSED = {
    "not valid XML": "",
    "not valid XML: no element found: line 5": robot(joint())[:-8],
    "not valid XML: unknown encoding": '<?xml version="1.0" encoding="none"?><robot/>',
    "not a URDF file": "<sdf/>",
    "has no <link>": "<robot/>",
    "entities": '<!DOCTYPE robot [<!ENTITY long "text">]>' + robot(joint()),
    "nest more than 64": robot("<a>" * 70),
    "more than 10,000 links": robot("<link/>" * 20_001),
    "line 4: this is a xacro": robot('<xacro:include filename="arm.xacro"/>'),
    "xyz: this is a xacro": robot(joint(body='<origin xyz="0 0 ${length}"/>')),
    "line 4: <origin> xyz must be 3 finite": robot(joint(body='<origin xyz="0,5 0 0"/>')),
    "rpy must be 3 finite": robot(joint(body='<origin rpy="0 nan 0"/>')),
    "at most 10000": robot(joint(body='<origin xyz="0 0 1e99"/>')),
    "<origin> appears twice": robot(joint(body="<origin/><origin/>")),
    "<axis> has no length": robot(joint(body='<axis xyz="0 0 0"/>')),
    "from 0 to 1e6 kg": robot(link("b", mass(-1)), joint(), links="a"),
    "did you mean 'revolute'": robot(joint(kind="revolve")),
    "has no <parent>": robot('<joint name="j" type="fixed"/>'),
    "repeats the name 'a'": robot(joint(), links="aab"),
    "joint 'j': unknown link 'c'": robot(joint(child="c")),
    "closed loops": robot(joint(), joint("k")),
    "no joints connect": robot(joint(), links="abc"),
    "hangs on a loop": robot(joint(), joint("k", "b", "a")),
    "0 moving joints": robot(joint(kind="fixed")),
    "65 moving joints": robot(*LONG, links=[*map(str, range(65)), "b"]),
    "is floating: start the chain after it": robot(joint(kind="floating")),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_files_are_refused_by_name(load, message):
    with pytest.raises(MyoloopError, match=rf"arm\.urdf: .*{message}"):
        load(REFUSED[message])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tip": "B"}, "unknown tip link 'B'; did you mean 'b'"),
        ({"tip": "a", "root": "b"}, "does not hang from"),
        ({"locked": {"k": 0}}, "unknown joint to lock"),
        ({"locked": {"j": np.nan}}, "must be a number"),
        ({"gravity": -9.81}, "x, y and z"),
    ],
)
def test_bad_options_are_refused(load, options, message):
    with pytest.raises(MyoloopError, match=message):
        load(robot(joint()), **options)


def test_missing_and_oversized_files_are_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match="no such file"):
        Chain.from_urdf(tmp_path / "none.urdf", "b")
    with pytest.raises(MyoloopError, match="cannot read"):
        Chain.from_urdf(tmp_path, "b")
    with (tmp_path / "big.urdf").open("wb") as file:
        file.truncate(17 << 20)
    with pytest.raises(MyoloopError, match="16 MiB"):
        Chain.from_urdf(tmp_path / "big.urdf", "b")


@pytest.mark.parametrize(
    ("start", "encoding"),
    [("\n <?xml version='1.0'?>", "utf-8"), ("", "utf-8-sig"), ("<!DOCTYPE robot>", "utf-16")],
)
def test_what_exporters_write_is_read(load, start, encoding):
    unfilled = '<limit lower="0" upper="0" effort="0" velocity="0"/>'
    extras = '<transmission><joint name="j"/></transmission><gazebo><link name="b"/></gazebo>'
    text = robot(link("b", mass(2)), joint("épaule", body=unfilled), extras, links="a")
    chain = load(start + text, encoding=encoding)
    assert chain.joints == ["épaule"]
    assert np.isinf(chain.ranges).all()
    assert_allclose(chain.gravity([0]), [2 * 9.81])  # The axis is x unless stated.


def test_a_long_run_of_fixed_links_needs_no_recursion(load):
    names = ["b", *map(str, range(2000))]
    step = '<origin xyz="0 0.001 0"/>'
    fixed = [joint(f"f{n}", *names[n : n + 2], "fixed", step) for n in range(2000)]
    chain = load(robot(joint(), *fixed, links=["a", *names]), tip="1999")
    assert_allclose(chain.position([0]), [0, 2, 0], atol=1e-12)


def test_mimic_joints_follow_a_locked_joint_and_warn_of_a_moving_one(load):
    def text(leader):
        follower = joint("m", "b", "c", "prismatic", f'<mimic joint="{leader}" multiplier="2"/>')
        sliding = follower.replace("<mimic", '<axis xyz="0 1 0"/><mimic')
        return robot(link("c", mass(1)), joint(), joint("k", "a", "d"), sliding, links="abd")

    assert_allclose(load(text("k"), locked={"k": 0.25}).gravity([0]), [1.5 * 9.81])
    with pytest.warns(MyoloopWarning, match="held still"):
        load(text("j"))
    with pytest.warns(MyoloopWarning, match="a joint of its own"):
        load(text("j"), tip="c")


@pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")
@given(
    st.integers(0, 1500),
    st.integers(0, 40),
    st.sampled_from(["", "e400", "-", '"', "<", "l1", "\0", "</link>", "9" * 30]),
)
def test_a_damaged_file_loads_or_is_refused(tmp_path_factory, start, length, patch):
    text = random_urdf(np.random.default_rng(0), 2)
    path = tmp_path_factory.getbasetemp() / "damaged.urdf"
    path.write_text(text[:start] + patch + text[start + length :])
    with contextlib.suppress(MyoloopError):
        chain = Chain.from_urdf(path, "l2")
        assert np.isfinite(chain.gravity(np.ones(len(chain.joints)))).all()


@pytest.mark.parametrize(
    ("inertia", "cause"),
    [('ixx="1,5"', "ixx must be a finite number"), ('ixx="1" iyy="1" ixy="2"', "not that of any")],
)
def test_a_link_with_a_bad_tensor_is_a_point_mass_with_a_warning(load, inertia, cause):
    body = mass(2).replace("</inertial>", f"<inertia {inertia}/></inertial>")
    with pytest.warns(MyoloopWarning, match=f"arm.urdf: line 3: <inertia> .*{cause}"):
        chain = load(robot(link("b", body), joint(), links="a"))
    assert_allclose(chain.mass_matrix([0]), [[2]])


@pytest.mark.parametrize(("text", "expected"), [("2.5", 2.5), ("0", None), ("", None)])
def test_a_velocity_limit_is_read_unless_it_is_unknown(load, text, expected):
    chain = load(robot(joint(body=f'<limit velocity="{text}"/>')))
    assert chain._each("velocity") == [expected]
