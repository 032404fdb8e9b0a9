"""A seven-joint arm's kinematics and statics, called from Python, against Pinocchio."""

import numpy as np
import pinocchio as pin
from step_cases import write_seven_joints

from myoloop.robot import Chain


def test_seven_joints(versus, tmp_path, short):
    urdf = write_seven_joints(tmp_path)
    postures = list(np.random.default_rng(0).uniform(-2, 2, (2000 if short else 5000, 7)))
    force = np.array([3.0, -5.0, 2.0])
    chain = Chain.from_urdf(urdf, "link7")
    model = pin.buildModelFromUrdf(str(urdf))
    data, frame, axes = model.createData(), model.getFrameId("link7"), pin.LOCAL_WORLD_ALIGNED
    placement = data.oMf[frame]  # A view, which computeFrameJacobian updates.

    def ours():
        for q in postures:
            result = chain.position(q), chain.jacobian(q), chain.gravity(q), chain.torque(q, force)
        return result

    def peer():
        for q in postures:
            jacobian = pin.computeFrameJacobian(model, data, q, frame, axes)[:3]
            gravity = pin.computeGeneralizedGravity(model, data, q)
            result = placement.translation, jacobian, gravity, gravity + force.dot(jacobian)
        return result

    work = "Position, Jacobian, gravity and torque, 7 joints, from Python"
    results = versus(work, ours, "Pinocchio", peer, target=2, calls=len(postures), rounds=15)
    for actual, expected in zip(*results, strict=True):
        np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-10)
