"""One small model of every kind, fitted to the simulated subject."""

import myoloop as ml
from myoloop.force.maps import MAPS


def every_decoder():
    subject = ml.simulate.Subject(seed=1, n_channels=6)
    subject.spoil("heartbeat", 1, size=0.3)
    trials = subject.trials(repetitions=2, mvc=True)
    arm = ml.robot.exoskeleton()
    priors = {"anatomical": subject.pulling_vectors, "combined": subject.pulling_vectors}
    decoders = {name: ml.fit_force(trials, name, prior=priors.get(name)) for name in MAPS}
    online = ml.fit_force(trials, "ridge", adapt=5.0)
    decoders["online-robot"] = ml.robot.attach(online, arm, gain=0.5, axes=["x", "y"])
    assists_anything = ml.fit_intent(trials, "syn-id", rejection=0)
    decoders["syn-id-robot"] = ml.robot.attach(assists_anything, arm, damping=2.0)
    decoders["auto-intent-robot"] = ml.robot.attach(
        ml.fit_intent(trials),
        arm,
        fuse_motion=True,
        return_home=True,
        torque_limit=[7, 7, 3, 4],
        stiffness=300,
    )
    continuous = ml.fit_intent(trials, "continuous", rejection=0)
    decoders["continuous-robot"] = ml.robot.attach(continuous, arm, proportional=True)
    return decoders
