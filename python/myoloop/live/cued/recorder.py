"""Cued recording of the trials that a decoder is fitted to."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from ..._files import PathLike
from ...errors import MyoloopError, warn
from .._interrupts import stop_on_signals
from ..address import SourceLike, make_source
from ..source import Source
from ..sources._relabelled import Relabelled
from ..sources._timeline import Piece
from ..sources.feed import Feed, require_rate, warn_of_rate
from ..sources.simulated import SimulatedSource
from ._take import Spoilt, Take
from ._trial_files import TrialFolder
from .cues import Cue, PlannedTrial, plan

_POLL = 0.05  # s
_COMMIT = 0.25  # s between writes that reach the disk
_USABLE = 0.5  # s of effort from which a trial is worth listing, should the run be killed
_FORCE_DELAY = 1.0  # s by which the force may trail the EMG
_MAX_BACKLOG = 5.0  # s by which a cue may be drawn out
_ATTEMPTS = 3


class _Stopped(Exception):
    """The user asked to stop, or a source came to its end."""


def record(
    source: SourceLike,
    folder: PathLike,
    *,
    force: SourceLike | None = None,
    targets: int | Sequence[str | float] = 8,
    repetitions: int = 3,
    mvc: int = 1,
    rest: float = 5.0,
    relax: float = 2.0,
    hold: float = 3.0,
    pause: float = 2.0,
    subject: str = "",
    session: str | None = None,
    seed: int | None = None,
    on_cue: Callable[[Cue], object] | None = None,
) -> Path:
    """Cue and record calibration trials, and return the path of their table. Ctrl-C ends it early.

    Args:
        source: The EMG: an address such as "lsl://EMG", or a Source.
        folder: Where to write. What it holds is kept, and a table of an earlier run is added to.
        force: A second source, of the measured force.
        targets: A number of directions, evenly spaced and labelled in degrees, or the labels.
        repetitions: Of each target. Each repetition has an order of its own.
        mvc: Rounds of maximal efforts, one towards each target.
        rest: s, of the rest trial; 0 for none.
        relax: s recorded before each effort. Half as long is recorded after it.
        hold: s of effort.
        pause: s of break between trials; three times that after a maximal effort.
        subject, session: For the table. The session defaults to the next free number.
        seed: Fixes the order, which is otherwise new each time.
        on_cue: Shows each Cue to the person. It should return at once.
    """
    timing = {"rest": rest, "relax": relax, "hold": hold, "pause": pause}
    trials = plan(targets, repetitions=repetitions, mvc=mvc, seed=seed, **timing)
    return Recorder(source, force, on_cue).run(trials, folder, subject, session)


class Recorder:
    """Counts time in EMG samples, so cues and files cannot drift apart.

    Attributes:
        feeds: Under "emg", and "force" if there is one.
        cue, elapsed: The present cue and the seconds spent in it.
        listed: Trials added to the table.
        lost: EMG samples missing from the completed ones.
    """

    def __init__(
        self, source: SourceLike, force: SourceLike | None, on_cue: Callable[[Cue], object] | None
    ) -> None:
        emg = make_source(source)
        self._followers = [on_cue] if on_cue else []
        if simulated := _simulated_subject(emg):
            self._followers.append(simulated.follow)
            force = simulated.handle() if force is None else force
        self.feeds = {"emg": Feed(emg)}
        if force is not None:
            self.feeds["force"] = Feed(make_source(force))
        self.cue: Cue | None = None
        self.elapsed = 0.0
        self.listed = self.lost = 0
        self._pieces: dict[str, deque[Piece]] = {"emg": deque(), "force": deque()}
        self._stopping = False

    def run(
        self, trials: list[PlannedTrial], folder: PathLike, subject: str, session: str | None
    ) -> Path:
        with ExitStack() as stack:
            for feed in reversed(self.feeds.values()):  # The force runs before the EMG begins.
                stack.enter_context(closing(feed))
                require_rate(feed.source.name, feed.open())
                feed.start()
            self._streams = {signal: feed.stream for signal, feed in self.feeds.items()}
            self._folder = TrialFolder(folder, self._streams, subject, session)
            stack.enter_context(stop_on_signals(self._stop))
            try:
                for trial in trials:
                    self._record_until_good(trial)
            except _Stopped as reason:
                warn(f"{reason} with {self.listed} of {len(trials)} trials recorded")
        for feed in self.feeds.values():
            warn_of_rate(feed)
        if not self.listed:
            raise MyoloopError(f"{folder}: no trial was recorded")
        return self._folder.table

    def _stop(self) -> None:
        self._stopping = True

    def _record_until_good(self, trial: PlannedTrial) -> None:
        for attempt in range(1, _ATTEMPTS + 1):
            self._take_break(trial.pause)
            paths = self._folder.new_paths(trial.kind, trial.label)
            self._row = self._folder.row(paths, trial.kind, trial.label, trial.repetition)
            self._is_listed, self._committed = False, time.monotonic()
            try:
                with closing(Take(paths, self._streams)) as take:
                    return self._record(trial, take)
            except Spoilt as reason:
                if self._is_listed:
                    self._folder.remove(self._row)
                    self.listed -= 1
                outcome = "repeating it" if attempt < _ATTEMPTS else "leaving it out"
                warn(f"trial {trial.pause.trial}, attempt {attempt}: {reason}; {outcome}")

    def _take_break(self, cue: Cue) -> None:
        """Lasts until every source is delivering, and the recorder has caught up with them."""
        self._show(cue)
        emg, force = self._pieces.values()
        now = -math.inf
        while True:
            self._fetch()
            while emg:
                self.elapsed += len(emg[0].samples) / self._streams["emg"].rate
                now = emg.popleft().time
            while force and force[0].time < now:
                force.popleft()
            if self.elapsed >= cue.seconds and self._sources_ready(now):
                return

    def _sources_ready(self, now: float) -> bool:
        return all(
            feed.state in ("streaming", "ended")
            and feed.latest is not None
            and feed.latest.time > now - _FORCE_DELAY
            for feed in self.feeds.values()
        )

    def _record(self, trial: PlannedTrial, take: Take) -> None:
        for cue in trial.cues:
            first = take.emg.count + self._backlog()
            self._show(cue)
            end = first + max(2, round(cue.seconds * take.emg.rate))
            while take.emg.count < end:
                self._advance(take, end)
                self.elapsed = max(0, take.emg.count - first) / take.emg.rate
                if cue.action != "relax" and self.elapsed >= min(_USABLE, cue.seconds / 2):
                    self._list(take)
        while take.force_is_behind:
            self._advance(take, take.emg.count)
        take.check_losses()
        self._list(take)
        self.lost += take.emg.lost

    def _backlog(self) -> int:
        """Samples taken but not yet written, as after a slow disk. A new cue starts after them."""
        self._pieces["emg"] += self.feeds["emg"].take(0.0)
        count = sum(piece.gap + len(piece.samples) for piece in self._pieces["emg"])
        most = round(_MAX_BACKLOG * self._streams["emg"].rate)
        if count > most and not self.feeds["emg"].source._sets_own_pace:
            warn("writing cannot keep up with the EMG, so cues come later than the files suggest")
        return min(count, most)

    def _advance(self, take: Take, until: int) -> None:
        needed = "emg" if take.emg.count < until else "force"
        if not self._pieces[needed]:
            self._fetch(needed)
        take.add_emg(self._pieces["emg"], until)
        take.add_force(self._pieces["force"])
        if time.monotonic() > self._committed + _COMMIT:
            self._committed = time.monotonic()
            take.commit()
        for signal, feed in self.feeds.items():
            if not self._pieces[signal] and feed.state.startswith("reconnecting"):
                raise Spoilt(f"{feed.source.name} was interrupted")

    def _list(self, take: Take) -> None:
        """The table never names a file that does not yet hold its samples."""
        if not self._is_listed and take.has_samples:
            take.commit()
            self._folder.add(self._row)
            self._is_listed = True
            self.listed += 1

    def _fetch(self, awaited: str = "emg") -> None:
        if self._stopping:
            raise _Stopped("stopped")
        for signal, feed in self.feeds.items():
            if feed.exhausted and not self._pieces[signal]:
                raise feed.error or _Stopped(f"{feed.source.name} ended")
            self._pieces[signal] += feed.take(_POLL if signal == awaited else 0.0)

    def _show(self, cue: Cue) -> None:
        self.cue, self.elapsed = cue, 0.0
        for follow in self._followers:
            follow(cue)


def _simulated_subject(source: Source) -> SimulatedSource | None:
    while isinstance(source, Relabelled):
        source = source.source
    return source if isinstance(source, SimulatedSource) else None
