"""How things stand where the search begins: at minute 0, or in the middle of a day that is planned anew."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints


class DroneOutset(NamedTuple):
    """One entry per drone."""

    #: Where it is free again, and when. A drone in the air has an origin of its own: a row of `Problem.leg`
    #: beyond the places.
    place: Ints
    time: Ints
    #: The battery that it has used by then.
    drawn: Ints
    #: It has flown since its last charge began.
    needs_charge: NDArray[np.bool_]
    #: Its earliest take-off from its dock.
    ready: Ints


class VisitOutset(NamedTuple):
    """One entry per visit."""

    #: The limits that the visits already made leave to it.
    first_start: Ints
    last_start: Ints
    last_end: Ints
    #: The drone and the start that it had in the plan before, or -1.
    old_drone: Ints
    old_start: Ints


class Outset(NamedTuple):
    drones: DroneOutset
    visits: VisitOutset
    #: By depot: when each of the charges that have begun there will end.
    charging_until: list[list[int]]
    #: Where `max_airborne` binds: until when each of the pilots who are busy cannot take another flight.
    piloted_until: list[int]
    #: The E and L of what was flown. So much is free for the rest of the day.
    earliness: int
    lateness: int
    #: Nothing has been flown, so a group's drones are alike.
    is_fresh: bool


def fresh_outset(problem: Problem) -> Outset:
    drones, visits = np.zeros_like(problem.group_of), np.zeros_like(problem.visits.target)
    return Outset(
        DroneOutset(problem.groups.home[problem.group_of], drones, drones, drones > 0, drones),
        VisitOutset(visits, visits + FOREVER, visits + FOREVER, visits - 1, visits - 1),
        charging_until=[[] for _ in problem.chargers],
        piloted_until=[],
        earliness=0,
        lateness=0,
        is_fresh=True,
    )
