"""What any solver hands back."""

from dataclasses import dataclass, field

from cpplan.models.drsfmv.plan import DrsfmvPlan

#: What a solver may overrun its limit by before a plan comes too late to count.
LATE_S = 0.1


@dataclass
class Outcome:
    plan: DrsfmvPlan | None = None
    #: The time and objective of each better plan.
    history: list[tuple[float, float]] = field(default_factory=list)
    bound: float = 0.0
    #: The peak memory of the processes that the solver started.
    workers_mb: float = 0.0
    #: Why there is no plan.
    note: str = ""

    def record(self, seconds: float, objective: float) -> bool:
        """Add to the history, if this is the best objective so far."""
        if self.history and objective >= self.history[-1][1]:
            return False
        self.history.append((round(seconds, 4), objective))
        return True
