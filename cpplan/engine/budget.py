"""The one budget of a solve, and the turns that methods take within it."""

import math
import threading
import time
from collections.abc import Callable

from cpplan.core.schema import Ending
from cpplan.engine.settings import Settings


class OutOfTime(Exception):
    """Unwinds a model that is still being built when its budget or turn is over."""


class Budget:
    """Wall-clock seconds or, under a work limit, work units of very roughly a second on one core.

    Methods plan with `used`, `total` and `left` alone. Under a work limit those never read the clock,
    which is why such a run repeats exactly.
    """

    def __init__(self, settings: Settings) -> None:
        self.counts_work = settings.work_limit is not None
        self.total = settings.work_limit or settings.time_limit
        self._time_limit = settings.time_limit
        self._began = time.monotonic()
        self._work = 0.0
        self._lock = threading.Lock()
        self._ending: Ending | None = None

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def used(self) -> float:
        return self._work if self.counts_work else self.elapsed_s

    @property
    def left(self) -> float:
        return max(0.0, self.total - self.used)

    @property
    def ending(self) -> Ending | None:
        """Why the search must end, or None while it may go on."""
        if self._ending is None:
            if self.elapsed_s >= self._time_limit:
                self._ending = "time"
            elif self.counts_work and self._work >= self.total:
                self._ending = "work"
        return self._ending

    @property
    def over(self) -> bool:
        return self.ending is not None

    def end(self, why: Ending) -> None:
        """Stop every method. This takes no lock, so a signal handler may call it."""
        self._ending = self._ending or why

    def spend(self, work: float) -> None:
        with self._lock:
            self._work += work

    def checkpoint(self) -> None:
        """Call this often in any long Python loop."""
        if self.over:
            raise OutOfTime

    def turn(self, length: float = math.inf, until: Callable[[], bool] = lambda: False) -> "Turn":
        return Turn(self, self.used + length, until)


class Turn:
    """A part of the budget. It is over at its end, when its condition holds, or with the budget."""

    def __init__(self, budget: Budget, end: float, until: Callable[[], bool]) -> None:
        self._budget = budget
        self._end = min(end, budget.total)
        self._until = until

    @property
    def left(self) -> float:
        return max(0.0, self._end - self._budget.used)

    @property
    def over(self) -> bool:
        return self._budget.over or self.left <= 0 or self._until()

    def checkpoint(self) -> None:
        if self.over:
            raise OutOfTime

    def part(self, length: float) -> "Turn":
        return Turn(self._budget, min(self._end, self._budget.used + length), self._until)
