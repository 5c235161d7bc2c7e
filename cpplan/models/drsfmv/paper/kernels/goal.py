"""The question that the set search answers: is there a plan with E + L at or below a goal?

Times are those at which visits end, on a clock shifted by E, so each visit has a fixed window.
"""

from typing import NamedTuple

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.problem import Ints

# Columns of `Goal.visit`. ONWARD has a bit for the visit and for each later one of its target.
# FIRST_FROM is the least E at which it can be a drone's first stop.
TARGET, SCAN, LEAST, MOST, ONWARD, FIRST_FROM = range(6)
# Columns of `Goal.layover`, as in `Layover`.
STOPS, TIME, FLEXIBLE, RECHARGES, DRAIN_BEFORE, DRAIN_AFTER = range(6)
#: A set of visits is a bit each, with their number from this bit up.
SIZE_BIT = 56
MEMBERS = 2**SIZE_BIT - 1


class Goal(NamedTuple):
    #: One entry. It may be lowered during a search, with the column MOST.
    objective: Ints
    drones: int
    slots: int
    endurance: int
    horizon: int
    visit: Ints
    #: By target, target and number. The last target stands for the start and the end of a route.
    layover: Ints
    layovers: Ints
    #: By visit and visit: the least time from the end of one to the end of the other, if one drone makes both.
    apart: Ints


@inner
def outside(goal: Goal) -> int:
    """The index in the layover tables that stands for the start and the end of a route."""
    return len(goal.layovers) - 1
