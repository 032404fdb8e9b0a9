import numpy as np
import pytest

import myoloop as ml
from myoloop.view._electrodes import Electrodes


def verdicts_on(samples, rate, unit):
    width = samples.shape[1]
    electrodes = Electrodes(rate, [f"m{number}" for number in range(width)], [unit] * width)
    electrodes.close()
    found = []
    for second in np.array_split(samples, len(samples) // rate):
        electrodes.add(second)
        found.append(electrodes.judge())
    return found


@pytest.mark.parametrize("unit", ["mV", ""])
@pytest.mark.parametrize(
    ("artefact", "words"),
    [
        ("rail", "no signal"),
        ("hum", "mains hum"),
        ("electrode-off", "mains hum"),
        ("spike", "spikes"),
        ("cable-motion", "slow waves"),
        ("saturation", "clipped"),
        ("noise", "noisy"),
        ("loss", "being lost"),
    ],
)
def test_each_simulated_artefact_is_named_on_its_channel_alone(artefact, words, unit):
    subject = ml.simulate.Subject()
    subject.spoil(artefact, 2)
    first, second, own, *others = verdicts_on(subject.emg(np.zeros((4000, 2))), 1000, unit)[-1]
    assert own[0]
    assert words in own[1]
    assert not any(bad for bad, _ in [first, second, *others])


def test_a_real_walk_is_ok_nearly_all_the_time(data_dir):
    walk = ml.read(data_dir / "gait_synergies" / "raw_walk.csv")
    assert np.mean([bad for each in verdicts_on(walk.data, 1000, "uV") for bad, _ in each]) < 0.05


def test_columns_keep_spikes_and_gaps_however_the_samples_come():
    samples = np.zeros((1200, 2))
    samples[503, 0], samples[800, 1] = 7, np.nan
    electrodes = Electrodes(1000, ["a", "b"], ["", ""])
    electrodes.close()
    for block in np.array_split(samples, 171):
        electrodes.add(block)
    columns = np.frombuffer(electrodes.since(0), "<f4").reshape(240, 2, 3)
    assert columns[100, 0, 1] == pytest.approx(7, rel=0.02)
    assert np.flatnonzero(np.isnan(columns[:, 1, 0])).tolist() == [160]
    assert len(electrodes.since(239)) == 2 * 3 * 4
