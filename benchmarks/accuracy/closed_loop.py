"""Assisted reaching and motion fusion, of a simulated person in the exoskeleton in MuJoCo."""

import copy
from pathlib import Path

import numpy as np

import myoloop as ml
from myoloop.simulate.reaching import Reach, simulate_reach
from myoloop.study import reach_scores

SEEDS = range(5)
SHIFTS = 2  # Days of moved electrodes for each subject.
WEAK = 0.4
ASSISTANCE = {"stiffness": 150.0, "damping": 10.0}
TIMES = (0.1, 0.2, 0.3, 0.6)  # s since the onset
RIG = ml.simulate.Rig(arm_mass=3.6)
CHAIN = ml.robot.exoskeleton()


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


class Participant:
    """A simulated subject, with controllers fitted to them."""

    def __init__(self, seed: int) -> None:
        self._seed, self._subject = seed, ml.simulate.Subject(seed)
        trials = self._subject.trials(repetitions=4, force=(12.0, 20.0), hold=0.5)
        self.decoder = ml.fit_intent(trials, method="syn-id")
        self._lenient = ml.fit_intent(trials, method="syn-id", rejection=0)

    def reaches(self, *, fused: bool = False, day: int = 0, **options) -> list[Reach]:
        """To each target. The same day has the same noise, so that conditions are paired."""
        decoder = self._lenient if day else self.decoder
        controller = ml.robot.attach(decoder, CHAIN, fuse_motion=fused, **ASSISTANCE)
        subject = copy.deepcopy(self._subject)
        if day:
            subject.trials(directions=day, repetitions=1)  # Gives each day a shift of its own.
            subject.shift(posture=0.2, electrodes=0.5)
        first_seed = 1000 * day + 10 * self._seed
        return [
            simulate_reach(controller, subject, label, seed=seed, rig=RIG, **options)
            for seed, label in enumerate(controller.labels, first_seed)
        ]


def movement_scores(reach: Reach) -> list[float]:
    angular, radial = reach_scores.end_point_errors(reach.hand[-1], reach.target, reach.home)
    return [
        100 * reach.miss,
        np.degrees(angular[0]),
        100 * radial[0],
        reach_scores.integrated_emg(reach.envelope).mean(),
        reach_scores.mean_manipulability(CHAIN, reach.joints),
    ]


def assistance_table(people: list[Participant]) -> str:
    rows = []
    for strength in (1.0, WEAK):
        for mode in ("transparent", "assisted"):
            options = {"strength": strength, "transparent": mode == "transparent"}
            made = [reach for person in people for reach in person.reaches(**options)]
            means = np.mean([movement_scores(reach) for reach in made], axis=0)
            cells = [f"{mean:.{n}f}" for mean, n in zip(means, (1, 1, 1, 3, 3), strict=True)]
            rows.append([f"{strength:.0%}", mode, *cells])
    scores = ["Miss (cm)", "Angular (deg)", "Radial (cm)", "Integrated EMG", "Manipulability"]
    return table(["Strength", "Mode", *scores], rows)


def right_at_times(reach: Reach, labels: list[str], *, kinematic: bool) -> list[bool]:
    if not reach.onset.any():
        return [False] * len(TIMES)
    decisions = reach.decision
    if kinematic:
        decisions = reach_scores.kinematic_decisions(reach.hand, reach.home, labels)
    ticks = np.searchsorted(reach.time, reach.time[reach.onset][0] + np.array(TIMES) - 1e-9)
    return list(decisions[np.minimum(ticks, len(decisions) - 1)] == labels.index(reach.label))


def fusion_table(people: list[Participant]) -> str:
    rows = []
    labels = people[0].decoder.labels
    for mode in ("transparent", "assisted"):
        options = {"strength": WEAK, "transparent": mode == "transparent"}
        plain, fused = (
            [
                reach
                for person in people
                for day in range(1, SHIFTS + 1)
                for reach in person.reaches(fused=fusing, day=day, **options)
            ]
            for fusing in (False, True)
        )
        for name, made in (("EMG alone", plain), ("Motion alone", plain), ("Fused", fused)):
            kinematic = name == "Motion alone"
            right = np.mean([right_at_times(r, labels, kinematic=kinematic) for r in made], axis=0)
            miss = "" if kinematic else f"{100 * np.mean([reach.miss for reach in made]):.1f}"
            rows.append([mode, name, *(f"{share:.2f}" for share in right), miss])
    return table(["Mode", "Decision from", *(f"{time} s" for time in TIMES), "Miss (cm)"], rows)


def sections(data_dir: Path) -> str:
    people = [Participant(seed) for seed in SEEDS]
    return f"""## A person in the loop (simulated)

Everything in this section is simulated: the people, their EMG and the exoskeleton. For each of
{len(people)} subjects, Syn-ID is fitted to 64 isometric efforts. The subject then reaches to each
of eight targets 25 cm from home, in the [simulated loop](simulation.md#a-person-in-the-loop) on the
dry run's rig with a {RIG.arm_mass:g} kg arm, with a stiffness of {ASSISTANCE["stiffness"]:g} N/m
and a damping of {ASSISTANCE["damping"]:g} N s/m. Figures are means over the 1.6 s after the cue,
and errors are from the target at its end. Integrated EMG is the mean over channels of the model's
scaled envelope.

{assistance_table(people)}

### Fusing hand motion (simulated)

The same decoders meet {SHIFTS} later days for each subject, with the electrodes moved (gains change
by a log-normal factor of spread 0.5) and the pulling vectors turned by 0.2 rad. They have
`rejection=0`: by default, nearly every such reach is refused until recalibration. The arm is at
{WEAK:.0%} strength. Each row is the share of {len(people) * SHIFTS * 8} reaches decided rightly at
that time after the onset; a reach with no onset counts as wrong. "Motion alone" is equation 14 of
Penna et al. (2024), applied afterwards to the paths of "EMG alone". The simulated encoders only
round, and the hand starts exactly at home, which flatters motion at early times. With assistance,
motion is no longer independent of the EMG: the robot carries the hand where the EMG said.

{fusion_table(people)}
"""
