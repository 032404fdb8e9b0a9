"""Damage that a format's library only logs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path

from ...errors import warn


@contextmanager
def damage_reported(path: Path, library: str, level: int = logging.WARNING) -> Iterator[None]:
    logger, kept = logging.getLogger(library), BufferingHandler(capacity=10_000)
    own, logger.handlers = logger.handlers, [kept]  # Its own would print the same again.
    try:
        yield
    finally:
        logger.handlers = own
    if errors := [record for record in kept.buffer if record.levelno >= level]:
        warn(f"{path}: skipped a damaged part: {errors[0].getMessage()}")
