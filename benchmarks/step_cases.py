"""The steps that have a target. All models are fitted to the simulated subject."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import myoloop as ml
from myoloop._bench.scenarios import law_scenario, reference_controller, scenarios

ORIGINS = [0.15, 0.19, 0.21, 0.19, 0.21, 0.19, 0.08]  # m along the previous link


def write_seven_joints(folder):
    """The URDF of an arm whose tip is `link7`."""
    inertial = (
        '<inertial><origin xyz="0.01 0.02 0.08"/><mass value="2"/>'
        '<inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>'
    )
    parts = ['<link name="link0"/>']
    for index, height in enumerate(ORIGINS):
        parts.append(
            f'<link name="link{index + 1}">{inertial}</link>'
            f'<joint name="joint{index + 1}" type="revolute"><parent link="link{index}"/>'
            f'<child link="link{index + 1}"/><origin xyz="0.02 0 {height}"/>'
            f'<axis xyz="{"0 1 0" if index % 2 else "0 0 1"}"/>'
            '<limit lower="-3" upper="3" effort="100" velocity="2"/></joint>'
        )
    path = Path(folder) / "arm.urdf"
    path.write_text(f'<robot name="arm">{"".join(parts)}</robot>')
    return path


@cache
def fitted(fit, channels=8, rate=1000):
    return fit(ml.simulate.Subject(n_channels=channels, rate=rate).trials())


def with_exoskeleton():
    return ml.robot.attach(fitted(ml.fit_intent), ml.robot.exoskeleton(), confidence=0.0)


def with_seven_joints():
    with TemporaryDirectory() as folder:
        arm = ml.robot.Chain.from_urdf(write_seven_joints(folder), "link7")
    home = [0, 0.5, 0, 1.2, 0, 0.8, 0]
    return ml.robot.attach(
        fitted(ml.fit_intent), arm, rate_limit=1e3, home_posture=home, radius=0.1
    )


def efforts(controller):
    return scenarios(controller)[0]


# Each case's scenario, and its target in us.
CASES = {
    "Tick of intent `auto`, 8 channels, 4 joints": (lambda: efforts(with_exoskeleton()), 1.5),
    "Reference tick: `syn-id`, 6 channels, 4 joints": (lambda: efforts(reference_controller()), 1),
    "Robot law alone, 4 joints": (lambda: law_scenario(with_exoskeleton()), 0.4),
    "Robot law alone, 7 joints": (lambda: law_scenario(with_seven_joints()), 0.8),
    "Tick of force `auto`, 64 channels at 2 kHz": (
        lambda: efforts(fitted(ml.fit_force, 64, 2000)),
        4,
    ),
    "Tick of intent `auto`, 64 channels at 2 kHz": (
        lambda: efforts(fitted(ml.fit_intent, 64, 2000)),
        6,
    ),
}
