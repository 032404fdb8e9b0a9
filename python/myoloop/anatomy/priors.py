"""From a set-up file to the prior of a force fit."""

from collections.abc import Sequence

import numpy as np

from .._files import PathLike
from ..errors import MyoloopError, unknown_name
from ..recording import Array
from ._setup import Setup, read_setup
from .limb import Limb


def prior(
    setup: PathLike,
    channels: Sequence[str],
    *,
    model: PathLike | None = None,
    force_channels: Sequence[str] | None = None,
) -> Array:
    """N, (components, channels): each electrode's pulling vector in the force sensor's axes.

    Args:
        setup: A TOML set-up file.
        channels: EMG channels. One that is not among its electrodes must be a muscle's name.
        model: An .osim file, in place of the one that the set-up names.
        force_channels: Chooses and orders the rows, by the names in `[axes]`. By default they are
            in that table's order, or, if there is none, the model's own x, y and z.
    """
    described = read_setup(setup)
    if (model := model or described.model) is None:
        raise MyoloopError(f'{setup}: no OpenSim model is named: add model = "name.osim"')
    try:
        axes = _sensor_axes(described, force_channels)
        limb = Limb(model, described.posture, person=described.person)
        electrodes = {name: [name] for name in limb.muscles} | described.electrodes
        channels = [channels] if isinstance(channels, str) else list(channels)
        for channel in channels:
            if channel not in electrodes:
                error = unknown_name("electrode", channel, [*described.electrodes, *limb.muscles])
                raise MyoloopError(f"give every EMG channel its muscles in [electrodes]: {error}")
        muscles = [electrodes[channel] for channel in channels]
        return axes @ limb.pulling_vectors(muscles, described.end_point, described.coordinates)
    except MyoloopError as error:
        raise type(error)(f"{setup}: {error}") from None


def _sensor_axes(setup: Setup, force_channels: Sequence[str] | None) -> Array:
    if not setup.axes:
        if force_channels is not None and len(force_channels) != 3:
            raise MyoloopError(f"add an [axes] table that places {', '.join(force_channels)}")
        return np.eye(3)
    names = list(setup.axes if force_channels is None else force_channels)
    for name in names:
        if name not in setup.axes:
            error = unknown_name("axis", name, setup.axes)
            raise MyoloopError(f"give every force channel its direction in [axes]: {error}")
    return np.array([setup.axes[name] for name in names])
