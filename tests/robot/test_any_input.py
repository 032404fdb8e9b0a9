"""Properties that hold for every sequence of inputs."""

import copy
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from myoloop import Status
from myoloop.robot import attach, exoskeleton
from support.rig import INTERRUPTIONS, LABELS, envelopes, force_decoder, intent_decoder

pytestmark = pytest.mark.filterwarnings("ignore::myoloop.MyoloopWarning")

CHAIN = exoskeleton()
HOME = CHAIN.home_posture
TORQUE_LIMITS = np.array([5.0, 6.0, 1.0, 4.0])
RATE_LIMITS = np.array([40.0, 15.0, 90.0, 25.0])
NORTH = envelopes((None, 100), ("N", 150))
SOUND = {"block": NORTH[-1:], "joints": HOME, "base": np.eye(4)}
STOPS = Status.FAULTS | Status.VETOED | Status.TRANSPARENT
KINDS = ["intent", "fused", "bare", "force"]
LONGEST_INTERVAL = 0.01  # s that a sound clock advances

_ANY = st.floats() | st.floats(-2, 2)
_FOUR = st.lists(_ANY, min_size=4, max_size=4)
_SPELLS = st.fixed_dictionaries(
    {
        "steps": st.sampled_from([1, 3, 25, 70]),
        "row": st.sampled_from([envelopes((label, 1)) for label in [None, None, *LABELS]])
        | st.sampled_from([NORTH[-1:], 15 * NORTH[-1:], NORTH[:0], NORTH[-3:]])
        | _FOUR.map(lambda row: np.array([row])),
        "joints": st.tuples(*(st.floats(*ends) for ends in CHAIN.ranges)),
        "drift": st.sampled_from([0, 0, 1e-4, -5e-3]),  # rad a step
        "interval": st.sampled_from([LONGEST_INTERVAL, 1e-3, 1e-3, 1e-6, 0, -1]),
        "asked": st.fixed_dictionaries(
            {}, optional={"level": st.floats(0, 1), "hold": st.booleans()}
        ),
    },
    optional={
        "trouble": st.sampled_from([inputs for inputs, _ in INTERRUPTIONS.values()])
        | st.fixed_dictionaries({"joints": _FOUR})
        | st.fixed_dictionaries({"velocity": _FOUR})
        | st.fixed_dictionaries({"level": _ANY})
    },
)
spells = st.lists(_SPELLS, min_size=1, max_size=8)
quickly = settings(max_examples=60, phases=[Phase.generate])  # Shrinking a failure takes minutes.


@cache
def _tightly_limited(kind):
    options = {"torque_limit": TORQUE_LIMITS, "rate_limit": RATE_LIMITS, "damping": 99}
    if kind == "force":
        return attach(force_decoder(), CHAIN, gain=10, axes="xy", ramp_time=0.05, **options)
    options |= {
        "fuse_motion": kind == "fused",
        "law": "penna-2024" if kind == "bare" else "bounded",
    }
    options |= {"stiffness": 1e4, "confidence": 0, "return_home": True}
    return attach(intent_decoder(), CHAIN, ramp_time=0.05, **options)


def tightly_limited(kind):
    return copy.copy(_tightly_limited(kind))


def play(controller, spells, *, timed):
    """Each output with the clock's advance. The start is calm, so that assistance is on."""
    now = 0.0
    yield controller.step(NORTH[:135], HOME, base=np.eye(4)), 0.0
    for spell in spells:
        for step in range(spell["steps"]):
            joints = np.add(spell["joints"], step * spell["drift"])
            inputs = SOUND | {"block": spell["row"], "joints": joints} | spell["asked"]
            before, now = now, now + spell["interval"]
            time = now if timed else None
            yield controller.step(**inputs | spell.get("trouble", {}), time=time), now - before


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@quickly
@given(spells)
def test_no_sequence_of_inputs_passes_a_limit(kind, timed, spells):
    controller = tightly_limited(kind)
    outputs, advances = zip(*play(controller, spells, timed=timed), strict=True)
    torque = np.array([out.torque for out in outputs])
    seconds = np.array([out.ticks for out in outputs]) / 100
    if timed:  # A clock that fails is lent no more than a usual interval.
        seconds = np.where(np.array(advances) > 0, advances, LONGEST_INTERVAL)
    assert (np.abs(torque) <= TORQUE_LIMITS).all()
    assert (np.abs(np.diff(torque, axis=0)) <= np.outer(seconds[1:], RATE_LIMITS) + 1e-12).all()

    # Whatever came before, a veto leaves gravity compensation alone.
    for _ in range(200):
        out = controller.step(**SOUND, veto=True)
    assert_array_equal(out.torque, CHAIN.gravity(HOME))


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
@quickly
@given(spells)
def test_under_a_stop_the_push_on_a_still_arm_never_grows(kind, timed, spells):
    still = [
        spell | {"joints": HOME, "drift": 0}
        for spell in spells
        if not {"joints", "velocity"} & spell.get("trouble", {}).keys()
    ]
    outputs = [out for out, _ in play(tightly_limited(kind), still, timed=timed)]
    stopped = np.array([out.status & STOPS > 0 and (timed or out.ticks == 1) for out in outputs])
    growth = np.diff(np.abs([out.assistance for out in outputs]), axis=0)
    assert (growth[stopped[1:]] <= 1e-12).all()


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("kind", ["fused", "force"])
@settings(quickly, max_examples=15)
@given(spells)
def test_reset_forgets_everything(kind, timed, spells):
    used, fresh = tightly_limited(kind), tightly_limited(kind)
    list(play(used, spells, timed=timed))
    used.reset()
    for tick, joints in enumerate(np.linspace(HOME, HOME + 0.6, 180)):
        inputs = {"joints": joints, "time": tick / 100 if timed else None, "veto": tick == 160}
        first, second = (each.step(NORTH[tick : tick + 1], **inputs) for each in (used, fresh))
        assert_array_equal(first.torque, second.torque)
        assert first.status == second.status
