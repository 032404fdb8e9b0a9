"""A file through a model into a table, as fast as it goes."""

from collections.abc import Sequence

from .._files import PathLike, write_csv
from ..controller import Controller, Log
from ..errors import MyoloopError
from ..io.reading import read, read_named
from ._columns import Columns


def decode_file(
    controller: Controller,
    path: PathLike,
    outputs: Sequence[PathLike],
    *,
    channels: Sequence[str] | None = None,
    rate: float | None = None,
    binary: str | None = None,
    joints: PathLike | None = None,
    force: PathLike | None = None,
    transparent: bool = False,
    level: float = 1.0,
    zero_phase: bool = False,
) -> Log:
    recording = (
        read(path, channels, rate, binary=binary)
        if channels
        else read_named(path, controller.channels, rate, binary)
    )
    log = controller.run(
        recording,
        joints=read_named(joints, controller.joints) if joints else None,
        force=read_named(force, controller.force_channels) if force else None,
        transparent=transparent,
        level=level,
        zero_phase=zero_phase,
    )
    if not len(log):
        raise MyoloopError(f"{path}: {len(recording.data)} samples are too few for one tick")
    columns = Columns(controller)
    for output in outputs:
        write_csv(output, columns.header, columns.rows(log))
    return log
