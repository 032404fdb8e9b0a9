"""Against real LSL outlets and inlets, on loopback."""

import threading
from contextlib import closing

import numpy as np
import pylsl
import pytest

import myoloop as ml
from myoloop.live import Loop, Stream
from myoloop.live.address import make_source
from myoloop.live.sources.feed import Feed
from support.live import (
    NEVER_LATE,
    PATIENCE,
    Collector,
    Scripted,
    controller,
    effort,
    lsl_outlet,
    read_samples,
    running,
    stream_of,
    unique_name,
    wait_until,
)


def address(name):
    return f"lsl://{name}?wait={PATIENCE}"


def push(outlet, samples, first, origin, rate=1000):
    outlet.push_chunk(samples, (origin + (first + np.arange(len(samples))) / rate).tolist())


def test_a_real_recording_gives_the_same_output_live_as_offline(data_dir):
    trials = ml.read_trials(data_dir / "arm_isometric" / "trials.csv")
    with pytest.warns(ml.MyoloopWarning, match="lTRI"):
        model = ml.fit_force(trials[::3], "linear").model
    decoder = ml.Controller(model | {"input": model["input"] | {"stale_after": 10}})
    recording, name, log = trials[1].emg, unique_name(), Collector()
    outlet = lsl_outlet(name, Stream(recording.rate, 8, channels=recording.channels))
    with running(Loop(decoder, address(name), log)) as loop:
        assert outlet.wait_for_consumers(PATIENCE)
        for first in range(0, len(recording.data), 37):
            outlet.push_chunk(recording.data[first : first + 37])  # Stamped as they are sent.
        wait_until(lambda: loop.report.received == len(recording.data))
    offline = decoder.run(recording)
    for field in ("time", "force", "cocontraction", "status"):
        np.testing.assert_array_equal(log.decoded(field), getattr(offline, field))


def test_a_disconnect_brings_the_safe_state_and_every_sample_is_accounted_for():
    name, log, samples = unique_name(), Collector(), effort().data
    outlet, origin = lsl_outlet(name, stream_of(effort())), pylsl.local_clock()
    loop = Loop(controller(stale_after=0.1), address(name), log, max_age=NEVER_LATE)
    with running(loop):
        assert outlet.wait_for_consumers(PATIENCE)
        push(outlet, samples[:500], 0, origin)
        push(outlet, samples[507:1600], 507, origin)
        wait_until(lambda: loop.report.received == 1593)
        del outlet
        wait_until(lambda: log.ticks and log.ticks[-1].kind == "waiting")
        assert not log.ticks[-1].force.any()
        outlet = lsl_outlet(name, stream_of(effort()))
        assert outlet.wait_for_consumers(PATIENCE)
        push(outlet, samples[1800:], 1800, origin)
        wait_until(lambda: loop.report.received == len(samples) - 207)
    assert loop.report.lost == 207
    assert loop.report.reconnects >= 1
    assert log.decoded("time")[-1] == controller().run(effort()).time[-1]


def test_the_outlet_carries_the_named_columns():
    name, source, log = unique_name(), Scripted(stream_of(effort())), Collector()
    with running(Loop(controller(), source, [f"lsl://{name}", log], max_age=NEVER_LATE)):
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, 1, PATIENCE)[0], recover=False)
        labels = inlet.info(PATIENCE).get_channel_labels()
        inlet.open_stream(PATIENCE)
        source.put(effort().data[:1800])
        values, _ = inlet.pull_sample(PATIENCE)
    tick = log.ticks[179]
    assert labels == ["time", "Fx", "Fy", "cocontraction", "status", "kind"]
    assert values == [tick.time, *tick.force, tick.cocontraction, tick.status, 0]


def test_integer_samples_without_names_from_a_stream_with_an_awkward_name():
    name = unique_name() + " Ann's"
    outlet = lsl_outlet(name, Stream(200, 2), form="int16")
    with closing(make_source(address(name))) as source:
        assert source.open() == Stream(200, 2)
        assert outlet.wait_for_consumers(PATIENCE)
        outlet.push_chunk([[1, -2], [3, 4]])
        np.testing.assert_array_equal(read_samples(source, 2), [[1, -2], [3, 4]])


def test_missing_text_and_ambiguous_streams_are_refused(monkeypatch):
    def refused(text, reason):
        with closing(Feed(make_source(text))) as feed, pytest.raises(ml.MyoloopError, match=reason):
            feed.open()

    name = unique_name()
    refused(f"lsl://{name}?wait=0.05", "not found in 0.05 s")
    outlets = [lsl_outlet(name, Stream(200, 1), form="string", source_id=key) for key in "ab"]
    refused(f"{address(name)}&source_id=a", "carries text")
    monkeypatch.setattr("myoloop.live.sources.lsl._SECOND_LOOK", PATIENCE)
    refused(address(name), f"{len(outlets)} streams have this name")


def sound_forces(log):
    return [tick.force for tick in log.ticks if not tick.status & ml.Status.FAULTS]


@pytest.mark.filterwarnings("ignore:.*samples came at")  # The subject runs faster than real time.
def test_record_fit_run_with_the_simulated_subject(tmp_path, cli):
    subject, names = make_source("sim://?speed=6"), [unique_name(), unique_name()]
    handle = subject.handle()
    outlets = [lsl_outlet(n, s.open()) for n, s in zip(names, (subject, handle), strict=True)]
    done = threading.Event()

    def amplifier():
        assert outlets[0].wait_for_consumers(PATIENCE)
        while not done.is_set():
            if (emg := subject.read(0.05)) is not None:
                for outlet, block in zip(outlets, (emg, handle.read(0)), strict=True):
                    outlet.push_chunk(block.samples, block.stamps.tolist())

    thread = threading.Thread(target=amplifier)
    thread.start()
    try:
        protocol = {"targets": 4, "repetitions": 2, "rest": 1, "relax": 0.5, "hold": 1, "pause": 0}
        emg, force = map(address, names)
        table = ml.live.record(emg, tmp_path, force=force, mvc=0, on_cue=subject.follow, **protocol)
        fitted = cli("fit", "force", table, "--method", "linear", "-o", tmp_path / "model.json")
        assert fitted.code == 0, fitted.err

        subject.follow(ml.live.Cue("effort", "45", 1, 1, 1))  # A direction that was not recorded.
        log = Collector()
        with running(Loop(ml.load(tmp_path / "model.json"), emg, log, max_age=NEVER_LATE)):
            wait_until(lambda: len(sound_forces(log)) > 300)
    finally:
        done.set()
        thread.join()
    np.testing.assert_allclose(np.median(sound_forces(log), axis=0), [14.1, 14.1], atol=5)


def test_name_tags_and_powers_of_ten_as_units():
    info = pylsl.StreamInfo(name := unique_name(), "EMG", 3, 1000, "float32", name)
    channels = info.desc().append_child("channels")
    for label, unit, kind in (("a", "-6", "emg"), ("b", "0", ""), ("c", "0", "stim")):
        channel = channels.append_child("channel")
        for key, text in (("name", label), ("unit", unit), ("type", kind)):
            channel.append_child_value(key, text)
    outlet = pylsl.StreamOutlet(info)
    with closing(make_source(address(name))) as source:
        stream = source.open()
    assert (stream.channels, stream.units) == (["a", "b", "c"], ["uV", "V", ""])
    del outlet


def test_unnamed_channels_and_long_chunks_get_advice():
    name, samples = unique_name(), effort().data
    outlet = lsl_outlet(name, Stream(1000, samples.shape[1], units=effort().units))

    def run():
        with running(Loop(controller(), address(name), Collector())) as loop:
            assert outlet.wait_for_consumers(PATIENCE)
            push(outlet, samples[:1000], 0, pylsl.local_clock() - 1)
            wait_until(lambda: loop.report.received == 1000)

    with pytest.warns(ml.MyoloopWarning) as caught:
        run()
    messages = " ".join(str(each.message) for each in caught)
    assert "does not name its channels" in messages
    assert "set it to send under 50 ms at a time" in messages
