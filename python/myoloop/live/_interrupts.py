"""Ctrl-C as a request to stop, in place of an exception at an arbitrary point."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextmanager
def stop_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Only the main thread receives signals; on any other this does nothing."""
    before = {}
    if threading.current_thread() is threading.main_thread():
        # A signal that is ignored, as under nohup, stays so.
        handled = [n for n in _SIGNALS if signal.getsignal(n) not in (signal.SIG_IGN, None)]
        before = {number: signal.signal(number, lambda *_: stop()) for number in handled}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
