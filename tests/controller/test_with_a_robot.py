import numpy as np
import pytest

import myoloop as ml


@pytest.fixture
def assisting(controller):
    return ml.robot.attach(controller, ml.robot.exoskeleton(), gain=1.0, axes=["x", "y"])


def test_joint_recordings_are_matched_converted_or_refused(assisting, recording):
    home = ml.robot.exoskeleton().home_posture
    degrees, names = np.tile(np.degrees(home)[::-1], (400, 1)), assisting.joints[::-1]
    log = assisting.run(recording, joints=ml.Recording(degrees, 100, names, units="deg"))
    np.testing.assert_allclose(log.torque, assisting.run(recording, joints=home).torque, atol=1e-9)
    with pytest.raises(ml.MyoloopError, match="is in counts"):
        assisting.run(recording, joints=ml.Recording(degrees, 100, names, units="counts"))


def test_a_veto_between_ticks_is_not_lost(assisting, recording):
    home = ml.robot.exoskeleton().home_posture
    assisting.step(recording.data[:1500], home)
    assert assisting.step(recording.data[1500:1501], home, veto=True).ticks == 0
    assert assisting.step(recording.data[1501:1510], home).status & ml.Status.VETOED
