"""The options of one solve."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real

from cpplan.core.errors import InputError

DEFAULT_TIME_LIMIT_S = 30.0
MAX_WORKERS = 256


@dataclass(frozen=True)
class Settings:
    time_limit: float
    work_limit: float | None
    workers: int
    seed: int
    gap: float
    formulation: str

    @classmethod
    def checked(
        cls,
        time_limit: float | None = None,
        work_limit: float | None = None,
        workers: int | None = None,
        seed: int = 0,
        gap: float = 0.0,
        formulation: str = "auto",
    ) -> "Settings":
        """Fill in the defaults and refuse what makes no sense. A work limit lifts the default time limit."""
        if time_limit is None:
            time_limit = DEFAULT_TIME_LIMIT_S if work_limit is None else math.inf
        if workers is None:
            workers = min(usable_cores(), MAX_WORKERS)
        if not (isinstance(time_limit, Real) and time_limit > 0):
            raise InputError(f"must be a number of seconds above 0, not {time_limit!r}", place="time limit")
        if work_limit is not None and not (isinstance(work_limit, Real) and 0 < work_limit < math.inf):
            raise InputError(f"must be a number above 0, not {work_limit!r}", place="work limit")
        if not (isinstance(workers, Integral) and 1 <= workers <= MAX_WORKERS):
            raise InputError(
                f"must be a whole number from 1 to {MAX_WORKERS}, not {workers!r}", place="workers"
            )
        if not (isinstance(seed, Integral) and 0 <= seed < 2**31):
            raise InputError(f"must be a whole number from 0 to {2**31 - 1}, not {seed!r}", place="seed")
        if not (isinstance(gap, Real) and 0 <= gap <= 1):
            raise InputError(f"must be a share from 0 to 1 (0.05 is 5%), not {gap!r}", place="gap")
        if not isinstance(formulation, str):
            raise InputError(f'must be a name such as "slots", not {formulation!r}', place="formulation")
        return cls(float(time_limit), work_limit, int(workers), int(seed), float(gap), formulation)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
