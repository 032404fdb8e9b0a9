import io
import sys
import time

import pytest

import myoloop as ml
from myoloop import _progress
from myoloop.force import fit


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def shown(monkeypatch):
    """`shown(work, stream)` is what `work` writes there, with each fit made slow enough to draw."""
    prepared = fit.force_data
    monkeypatch.setattr(fit, "force_data", lambda *given: time.sleep(0.25) or prepared(*given))
    monkeypatch.setenv("TERM", "xterm")

    def run(work, stream, delay=0.0):
        monkeypatch.setattr(_progress, "_DELAY", delay)
        monkeypatch.setattr(sys, "stderr", stream)
        work(ml.simulate.Subject(n_channels=4).trials(directions=4, repetitions=2, hold=0.3))
        assert sys.stderr is stream
        return stream.getvalue()

    return run


def scored_fit(trials):
    ml.fit_force(trials, "linear", score=True)


def test_a_long_fit_shows_its_folds_on_a_terminal(shown):
    text = shown(scored_fit, Terminal())
    assert all(part in text for part in ("Fitting force", "Scoring by repetition", "/2"))


def test_nothing_is_shown_in_a_pipe_for_quick_work_or_when_unwanted(shown):
    assert shown(scored_fit, io.StringIO()) == ""
    assert shown(scored_fit, Terminal(), delay=600) == ""
    assert (
        shown(lambda trials: ml.compare(trials, "linear", jobs=1, progress=False), Terminal()) == ""
    )


def test_a_refusal_gives_the_terminal_back(shown):
    def refused(trials):
        with pytest.raises(ml.MyoloopError):
            ml.fit_force(trials, "ridge", penalty=-1)

    assert shown(refused, Terminal()).count("\x1b[?25h") == 1  # The cursor is shown again.
