"""Showing on a terminal that long work goes on, and how far it has come."""

import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import wraps
from multiprocessing import parent_process
from typing import Any, ParamSpec, TypeVar

_Item = TypeVar("_Item")
_Arguments = ParamSpec("_Arguments")

_DELAY = 1.0  # s; quicker work shows nothing.
_displays: list[Any] = []  # Of the work under way, the outermost first; None where it is hidden.


def _new_display() -> Any:
    if parent_process() is not None or not getattr(sys.stderr, "isatty", bool)():
        return None
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn("line"),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn("{task.completed:.0f}/{task.total:.0f}"),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    return progress.Progress(*columns, console=console, transient=True, redirect_stdout=False)


@contextmanager
def progress(
    title: str, total: int | None = None, *, shown: bool = True
) -> Iterator[Callable[[int], None]]:
    """Yields a function to be told of finished parts. Work within work gets a line if counted."""
    if threading.current_thread() is not threading.main_thread():
        yield lambda parts: None
        return
    outermost = not _displays
    display: Any = (_new_display() if outermost else _displays[-1]) if shown else None
    _displays.append(display)
    timer = line = None
    try:
        if display is not None and (outermost or total):
            line = display.add_task(title, total=total)
        if display is not None and outermost:
            timer = threading.Timer(_DELAY, display.start)
            timer.start()
        yield lambda parts: None if line is None else display.advance(line, parts)
    finally:
        _displays.pop()
        if timer is not None:
            timer.cancel()
            timer.join()
            if display.live.is_started:
                display.stop()
        elif line is not None:
            display.remove_task(line)


def counted(items: Collection[_Item], title: str) -> Iterator[_Item]:
    """For a loop within a function `with_progress`."""
    display = _displays[-1] if _displays else None
    if display is None or threading.current_thread() is not threading.main_thread():
        yield from items
        return
    line = display.add_task(title, total=len(items))
    try:
        for item in items:
            yield item
            display.advance(line)
    finally:
        display.remove_task(line)


def with_progress(
    title: str,
) -> Callable[[Callable[_Arguments, _Item]], Callable[_Arguments, _Item]]:
    def decorate(function: Callable[_Arguments, _Item]) -> Callable[_Arguments, _Item]:
        @wraps(function)
        def working(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Item:
            with progress(title):
                return function(*arguments, **options)

        return working

    return decorate
