import threading

import numpy as np
import pandas as pd
import pytest

import myoloop as ml
from myoloop import Status


@pytest.mark.parametrize("largest", [1, 7, 10, 333])
def test_any_blocks_give_the_bits_of_a_replay(controller, recording, largest):
    recording.data[1500, 2] = np.nan
    log = controller.run(recording)
    sizes = np.random.default_rng(largest).integers(1, largest + 1, len(recording.data))
    cuts = np.cumsum(sizes)
    tick = -1
    for block in np.split(recording.data, cuts[cuts < len(recording.data)]):
        output = controller.step(block)
        tick += output.ticks
        if tick >= 0:
            assert (output.time, output.status) == (log.time[tick], log.status[tick])
            assert output.force.tobytes() == log.force[tick].tobytes()
            assert output.cocontraction == log.cocontraction[tick]
    assert tick == len(log) - 1


def test_outputs_are_not_overwritten_and_reset_starts_afresh(controller, recording):
    first = controller.step(recording.data[:1500])
    kept = first.force.copy()
    assert (controller.step(recording.data[1500:]).force != kept).all()
    np.testing.assert_array_equal(first.force, kept)
    controller.reset()
    np.testing.assert_array_equal(controller.step(recording.data[:1500]).force, kept)


def test_run_leaves_the_state_of_step_alone(controller, recording):
    controller.step(recording.data[:1005])
    log = controller.run(recording)
    np.testing.assert_array_equal(controller.step(recording.data[1005:]).force, log.force[-1])


def test_any_array_like_block_gives_the_same_output(controller, recording):
    data = recording.data[:1500].astype(np.float32)
    expected = controller.step(data.astype(float)).force
    shuffled = pd.DataFrame(data, columns=recording.channels).iloc[:, ::-1]
    unaligned = np.frombuffer(b"\0" + data.astype(float).tobytes(), offset=1).reshape(-1, 6)
    for block in (
        data,
        np.asfortranarray(data, float),
        data.astype(">f8"),
        data.tolist(),
        shuffled,
        unaligned,
    ):
        controller.reset()
        np.testing.assert_array_equal(controller.step(block).force, expected)
    assert controller.step(np.ma.masked_all((10, 6))).status & Status.BRIDGED


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"block": np.zeros((6, 10))}, ml.MyoloopError, r"\(samples, 6\), not \(6, 10\)"),
        ({"block": np.zeros((2, 2, 6))}, ml.MyoloopError, "shape"),
        ({"block": np.zeros((1, 6), complex)}, ml.MyoloopError, "complex"),
        ({"block": None}, ml.MyoloopError, "shape"),
        ({"block": "text"}, ml.MyoloopError, "real numbers"),
        ({"block": np.zeros(6), "joints": [0.0]}, ml.MyoloopError, "no robot"),
        ({"block": np.zeros(6), "force": [0.0]}, ml.MyoloopError, r"shape \(2,\)"),
        ({"block": np.zeros(6), "vetoo": True}, TypeError, "vetoo"),
        ({}, TypeError, "needs a block"),
    ],
)
def test_bad_arguments_are_refused(controller, arguments, error, message):
    with pytest.raises(error, match=message):
        controller.step(**arguments)


def test_two_threads_on_one_controller_are_refused_not_mixed(controller, recording):
    block, accepted, refusals = np.tile(recording.data, (60, 1)), [], []

    def hammer():
        while len(refusals) < 20 and len(accepted) < 300:
            try:
                accepted.append(controller.step(block))
            except ml.MyoloopError as error:
                refusals.append(str(error))

    threads = [threading.Thread(target=hammer) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert "another thread" in refusals[0]
    after_misuse = controller.step(block)
    controller.reset()
    for _ in range(len(accepted) + 1):
        alone = controller.step(block)
    assert (after_misuse.time, *after_misuse.force) == (alone.time, *alone.force)
