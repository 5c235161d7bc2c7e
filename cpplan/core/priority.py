"""An objective that adds up skipped priority, told as people want it: as the share that is collected."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Priority:
    """All the priority that an instance offers. A plan's objective is the part of it that is skipped."""

    total: float

    def share(self, skipped: float | None) -> float | None:
        """From 0 to 1. An objective gives what its plan collects, and a bound the most that any plan can."""
        return None if skipped is None else min(1.0, max(0.0, 1 - skipped / self.total))

    def collected(self, objective: float) -> str:
        """A percentage, rounded down so that it never flatters a plan."""
        return _percent(min(math.floor(self._permille(objective)), 999 if objective > 0 else 1000))

    def at_most(self, bound: float | None) -> str:
        """A percentage, rounded up so that it stays a true limit."""
        return _percent(math.ceil(self._permille(bound or 0.0)))

    def outcome(self, objective: float) -> str:
        skipped = f"skips {amount(objective)} of {amount(self.total)}"
        return f"collects {self.collected(objective)} of the priority ({skipped})"

    def _permille(self, skipped: float) -> float:
        return round(1000 * (self.share(skipped) or 0.0), 9)


def amount(priority: float) -> str:
    """Priorities may be tiny weights or traffic counts in the millions."""
    return f"{priority:,.0f}" if priority >= 100_000 else f"{priority:,.6g}"


def _percent(permille: int) -> str:
    return f"{permille / 10:g}%"
