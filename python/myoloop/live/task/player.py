"""The simulated subject at play: it sees the screen late, and corrects what it sees."""

from collections import deque

import numpy as np

from ...recording import Array
from ..cued.cues import Cue
from ..sources.simulated import SimulatedSource
from .games import CursorGame, Game

_REACTION = 0.2  # s
_CORRECTION = 1.2  # 1/s: the share of the error that it adds to its aim in a second,
_SETTLING = 0.6  # once this many s have passed since it saw the target.
_STIFFENING = 0.12  # Its co-contraction against a disturbance.


class Player:
    def __init__(self, subject: SimulatedSource, game: Game) -> None:
        self._subject, self._game = subject, game
        self._seen: deque[tuple[float, str, Array, Array]] = deque()
        self._clock = self._since = 0.0
        self._label, self._correction = "", np.zeros(1)
        subject.push(np.zeros(1))

    def react(self, seconds: float) -> None:
        """After each tick of this length."""
        game, nothing = self._game, np.zeros(1)
        shown = (game.target, game.cursor) if isinstance(game, CursorGame) else (nothing, nothing)
        self._clock += seconds
        self._seen.append((self._clock, game.label, *shown))
        while self._seen[0][0] <= self._clock - _REACTION:
            _, label, target, cursor = self._seen.popleft()
            if label != self._label:
                self._label, self._since, self._correction = label, self._clock, nothing
            if not isinstance(game, CursorGame):
                self._subject.follow(Cue("effort" if label else "relax", label, 0, 0, 0))
                continue
            if label and self._clock - self._since > _SETTLING:
                change = _CORRECTION * seconds * (target - cursor)
                self._correction = np.clip(self._correction + change, -50, 50)
            self._subject.push((target + self._correction) * (game.targets.maximum or 0) / 100)
            self._subject.cocontraction = _STIFFENING * bool(label and game.disturbance)
