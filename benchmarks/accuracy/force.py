"""The force part of docs/accuracy.md."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

import myoloop as ml
from myoloop.force.scoring import measured_and_decoded

PLAIN_METHODS = ("auto", "linear", "ridge", "synergy", "synergy-projection", "autoencoder")
# Each row's name, its method, and whether it is given the prior.
ROWS = [
    *((f"`{method}`", method, False) for method in PLAIN_METHODS),
    ("`anatomical`", "anatomical", True),
    ("`combined`", "combined", False),
    ("`combined`, with the prior", "combined", True),
]
LEG_MOMENTS = ["hip_flexion_r_moment", "knee_angle_r_moment", "ankle_angle_r_moment"]
# Assumed round values: strength (N), then moment arms (cm) at the hip, knee and ankle.
LEG_MUSCLES = {
    "soleus_r": (3500, 0, 0, -4.5),
    "med_gas_r": (1500, 0, -2, -4.5),
    "lat_gas_r": (700, 0, -2, -4.5),
    "tib_ant_r": (900, 0, 0, 4),
    "semimem_r": (1300, -5, -4, 0),
    "bifemlh_r": (900, -6, -3, 0),
    "vas_lat_r": (1900, 0, 4.5, 0),
    "rect_fem_r": (1200, 4, 4.5, 0),
    "vas_med_r": (1300, 0, 4.5, 0),
}
SEEDS = range(3)
GRIP_KEPT_OUT, GRIP_TUNED_ON = ["p9", "p11", "p13"], ["p1", "p4", "p7"]


def sections(data_dir: Path) -> str:
    arm = ml.read_trials(data_dir / "arm_isometric/trials.csv")
    leg = ml.read_trials(data_dir / "leg_gait/trials.csv", force_channels=LEG_MOMENTS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ml.MyoloopWarning)
        return "\n\n".join(
            [
                recorded(data_dir, arm, leg),
                grip_and_ankle(data_dir),
                simulated(),
                next_day(arm, leg),
            ]
        )


def fit(trials, method, **options):
    kind = "raw" if trials[0].emg.rate > 100 else "envelope"
    return ml.fit_force(trials, method, input=kind, **options)


def score(controller, trials):
    return ml.force.r2(*measured_and_decoded(controller, trials))


def where(trials, **fields):
    return [t for t in trials if all(getattr(t, name) in fields[name] for name in fields)]


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    cells = ([f"{c:.3f}" if isinstance(c, float) else c for c in line] for line in lines)
    return "\n".join("| " + " | ".join(line) + " |" for line in cells)


def recorded(data_dir, arm, leg):
    arm_prior = ml.anatomy.prior(
        Path(__file__).with_name("arm_anatomy.toml"),
        arm[0].emg.channels,
        model=data_dir / "models/MOBL_ARMS_fixed_41.osim",
        force_channels=arm[0].force.channels,
    )
    muscles = np.array([LEG_MUSCLES[name] for name in leg[0].emg.channels]).T
    leg_prior = muscles[0] * muscles[1:] / 100
    repetitions, walks = {"1", "2", "3"}, [where(leg, session={s}) for s in ("walk36", "walk45")]
    halves = [([a], [b]) for a in leg for b in leg if a is not b and a.session == b.session]
    arm_splits = [
        (where(arm, repetition=repetitions - {held}), where(arm, repetition={held}))
        for held in sorted(repetitions)
    ]
    columns = [(arm_splits, arm_prior), (halves, leg_prior), ([walks, walks[::-1]], leg_prior)]

    def mean_score(method, splits, prior):
        return np.mean([score(fit(train, method, prior=prior), test) for train, test in splits])

    rows = [
        [name, *(mean_score(method, splits, prior if given else None) for splits, prior in columns)]
        for name, method, given in ROWS
    ]
    header = ["Method", "Arm, a repetition out", "Leg, half to half", "Leg, across speeds"]
    return f"""\
## Force

Multivariate R2 against the unfiltered, unshifted force, as the mean over splits, with default
settings. The arm has 3 splits. The leg has 6 from one half of a recording to the other, and 2 from
one walking speed to the other, between which the soleus baseline shifts. In the running recording
some strides have large ankle moments in what should be swing, which holds every method back.

Both priors are assumed. The arm's is MoBL-ARMS in the posture and axes of
`benchmarks/accuracy/arm_anatomy.toml`; the leg's is a table of round strengths and moment arms in
`benchmarks/accuracy/force.py`. Neither set has MVC trials, so the prior's size is fitted.

{table(header, rows)}"""


def grip_scores(trials, method):
    """R2 by repetition, from weak to strong and from strong to weak, and the % read at rest."""
    splits = [
        [where(trials, **{field: names}) for names in pair]
        for field, *pair in (
            ("repetition", {"1"}, {"2"}),
            ("label", {"low", "mid"}, {"high"}),
            ("label", {"high"}, {"low"}),
        )
    ]
    pairs = [measured_and_decoded(fit(train, method), test) for train, test in splits]
    measured, decoded = pairs[0]
    at_rest = np.abs(decoded[maximum_filter1d(measured[:, 0], 101) <= 5]).mean()
    return [*(ml.force.r2(*pair) for pair in pairs), at_rest]


def grip_and_ankle(data_dir):
    grip, ankle = (ml.read_trials(data_dir / name / "trials.csv") for name in ("grip", "ankle"))
    halves, rows = [where(ankle, repetition={name}) for name in "12"], []
    for method in ("auto", "linear"):
        found = {
            p: grip_scores(where(grip, subject={p}), method) for p in GRIP_KEPT_OUT + GRIP_TUNED_ON
        }
        of_ankle = np.mean([score(fit(a, method), b) for a, b in (halves, halves[::-1])])
        for name, people in (("3 kept out", GRIP_KEPT_OUT), ("all 6", list(found))):
            *figures, at_rest = np.median([found[person] for person in people], axis=0)
            rows.append(
                [
                    f"`{method}`",
                    name,
                    *figures,
                    f"{at_rest:.1f}",
                    of_ankle if len(people) > 3 else "",
                ]
            )
    header = [
        "Method",
        "Recordings",
        "Repetition 1 to 2",
        "Weak to strong",
        "Strong to weak",
        "At rest (%)",
        "`ankle`",
    ]
    return f"""\
### Grip and ankle

The median R2 over the recordings of `grip`. **Three were kept out of the design** (p9, p11 and
p13). Rest is every tick over 0.5 s from a force of 5% of the peak, and its figure is the mean size
of the output. `ankle`, from one repetition to the other, is one person and was tuned on.

{table(header, rows)}"""


def simulated():
    results = {name: [] for name, _, _ in ROWS}
    for seed in SEEDS:
        subject, rng = ml.simulate.Subject(seed, 12), np.random.default_rng(seed)
        train = subject.trials(repetitions=2, mvc=True)
        tests = [subject.trials(directions=7, repetitions=1, force=level) for level in (20, 50)]
        true = subject.pulling_vectors[0] + 1j * subject.pulling_vectors[1]
        wrong = true * np.exp(rng.normal(0, 0.25, 12) + 1j * rng.normal(0, np.radians(20), 12))
        for name, method, given in ROWS:
            controller = fit(train, method, prior=[wrong.real, wrong.imag] if given else None)
            found = controller.pulling_vectors[0] + 1j * controller.pulling_vectors[1]
            angle = np.degrees(np.abs(np.angle(found / true))).mean()
            found *= np.vdot(found, true).real / np.vdot(found, found).real
            distance = np.linalg.norm(found - true) / np.linalg.norm(true)
            results[name].append([angle, distance, *(score(controller, test) for test in tests)])
    means = {name: np.mean(values, axis=0) for name, values in results.items()}
    rows = [[name, f"{m[0]:.1f}", f"{m[1]:.0%}", *m[2:]] for name, m in means.items()]
    header = ["Method", "Mean angle (degrees)", "Distance", "R2 at 20 N", "R2 at 50 N"]
    return f"""\
### Nearness to the true map (simulated)

Means over {len(SEEDS)} simulated subjects with 12 muscles, trained on an MVC trial and 8 directions
x 2 at 20 N, and tested on 7 directions. Angle and distance compare the fitted pulling vectors with
the true ones. Distance is relative to the true map's norm, after one common factor, because the
peak of a noisy MVC envelope overstates full activation. The prior is the truth with each vector
turned (SD 20 degrees) and stretched (SD 25%). The simulated force is linear in activation, which
suits the linear methods.

{table(header, rows)}"""


def with_moved_electrodes(trials, seed):
    rng, count = np.random.default_rng(seed), len(trials[0].emg.channels)
    crosstalk = rng.uniform(0, 0.15, (count, count)) * (rng.random((count, count)) < 0.25)
    mixing = (np.eye(count) + crosstalk) * np.exp(rng.normal(0, 0.3, count))
    return [
        replace(t, emg=ml.Recording(t.emg.data @ mixing, t.emg.rate, t.emg.channels))
        for t in trials
    ]


def first_seconds(trial, seconds):
    emg = trial.emg
    data = emg.data[: round(seconds * emg.rate)]
    return replace(trial, emg=ml.Recording(data, emg.rate, emg.channels, start=emg.start))


def next_day(arm, leg):
    """Each case is a list of (first training, new trials, test trials)."""

    def leg_case(old, new):
        first, second = where(leg, session={new})
        return where(leg, session={old}), [first_seconds(first, 5)], [second]

    def arm_case(seed, stride):
        old, new, test = (where(arm, repetition={str((seed + k) % 3 + 1)}) for k in range(3))
        return old, with_moved_electrodes(new, seed)[::stride], with_moved_electrodes(test, seed)

    def simulated_case(seed):
        subject = ml.simulate.Subject(seed, 12)
        old = subject.trials()
        subject.shift(posture=0.08, electrodes=0.25)
        return old, subject.trials(repetitions=1), subject.trials(directions=7, repetitions=1)

    cases = {
        "Leg, other walking speed, 5 s": [
            leg_case("walk36", "walk45"),
            leg_case("walk45", "walk36"),
        ],
        "Leg, walking to running, 5 s": [leg_case("walk45", "run81")],
        "Arm, simulated shift, 12 directions": [arm_case(seed, 1) for seed in SEEDS],
        "Arm, simulated shift, 4 directions": [arm_case(seed, 3) for seed in SEEDS],
        "Simulated subject, 8 directions": [simulated_case(seed) for seed in SEEDS],
    }

    def scores(method, old, new, test):
        first = fit(old, method)
        return [score(each, test) for each in (first, ml.recalibrate(first, new), fit(new, method))]

    rows = [
        [name, f"`{method}`", *np.mean([scores(method, *split) for split in splits], axis=0)]
        for name, splits in cases.items()
        for method in ("auto", "linear")
    ]
    header = ["Change, and new trials", "Method", "Left as it was", "Recalibrated", "New fit alone"]
    return f"""\
### Force recalibration

Mean R2 on further trials of the new condition. "New fit alone" trains on the recalibration trials
only. Neither recording has a second day. The leg changes speed. The arm is trained on one
repetition, and the raw EMG of the other two gets a simulated shift: each gain changes (SD 30%), and
a quarter of the channel pairs gain up to 15% crosstalk. The simulated subject changes posture and
electrodes.

{table(header, rows)}"""
