"""What sizing must know of a model's fleet. A fleet is the number of drones in each group."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cpplan.core.errors import InputError
from cpplan.core.schema import Instance
from cpplan.models.drsfmv import instance as drsfmv
from cpplan.models.drsfmv.tally import priority
from cpplan.models.persistent import instance as persistent

Fleet = tuple[int, ...]


@dataclass(frozen=True)
class Fleets:
    """The fleets that an instance could have."""

    groups: tuple[str, ...]
    own: Fleet
    #: If any fleet meets the goal, one with at most so many drones in all does.
    enough: int
    #: The most drones that an instance may have.
    limit: int
    #: Whether a drone may stay on the ground, so that one more never hurts.
    may_rest: bool

    @classmethod
    def of(cls, instance: Instance, goal: float) -> "Fleets":
        if isinstance(instance, drsfmv.DrsfmvInstance):
            return cls._of_drsfmv(instance, goal)
        if isinstance(instance, persistent.PersistentInstance):
            return cls._of_persistent(instance, goal)
        cause = f"only drsfmv and persistent fleets can be sized, not {instance.model}; try a sweep"
        raise InputError(cause, place="model")

    @classmethod
    def _of_drsfmv(cls, instance: drsfmv.DrsfmvInstance, goal: float) -> "Fleets":
        """Under both rules, a plan is valid and no worse without a drone that makes no visit."""
        at_stake = priority(instance)
        if at_stake and goal >= at_stake.total and not any(target.min_visits for target in instance.targets):
            cause = f"takes no drone, as it lets every visit be skipped; all the priority is {at_stake.total:.10g}"
            raise InputError(cause, place="max objective")
        may_rest, limit = instance.rules == "field", drsfmv.MAX_DRONES
        if not may_rest:
            limit = min(limit, drsfmv.MAX_PAPER_STOPS // (instance.fleet[0].slots or 1))
        visits = sum(len(target.windows) for target in instance.targets)
        groups = tuple(group.id for group in instance.fleet)
        return cls(groups, tuple(group.drones for group in instance.fleet), visits, limit, may_rest)

    @classmethod
    def _of_persistent(cls, instance: persistent.PersistentInstance, goal: float) -> "Fleets":
        """A trip is needed only as the sole visitor of a target at a step, and a drone flies a step or more."""
        drones_a_trip = math.floor(instance.fleet.endurance_min / instance.cycle_min) + 1
        by_trips = len(instance.targets) * instance.steps * drones_a_trip
        enough = math.floor(min(by_trips, goal / instance.step_min + 1))
        return cls(("fleet",), (instance.fleet.drones,), enough, persistent.MAX_DRONES, may_rest=True)

    def overrides(self, fleet: Fleet) -> dict[str, int]:
        if len(fleet) == 1:
            return {"drones": fleet[0]}
        return {f"fleet.{index}.drones": drones for index, drones in enumerate(fleet)}

    def used_by(self, plan: Any, fleet: Fleet) -> Fleet:
        """The part of the fleet that the plan needs."""
        if not self.may_rest:
            return fleet
        if plan.model == "persistent":
            return (sum(len(rotation.drones) for rotation in plan.rotations or ()) or fleet[0],)
        flying = Counter(drone.group for drone in plan.drones if drone.stops)
        return tuple(flying[group] for group in self.groups)

    def everywhere(self, drones: int) -> Fleet:
        """So many in every group. It can do all that any fleet of that total can."""
        return (drones,) * len(self.groups)

    def covers(self, fleet: Fleet, other: Fleet) -> bool:
        """Whether `fleet` can fly every plan of `other`."""
        return all(a >= b for a, b in zip(fleet, other, strict=True)) if self.may_rest else fleet == other

    def count(self, total: int) -> int:
        return math.comb(total + len(self.groups) - 1, total)

    def splits(self, total: int) -> Iterator[Fleet]:
        """Every fleet of this total."""
        fleet = [total] + [0] * (len(self.groups) - 1)
        while True:
            yield tuple(fleet)
            giver = next((index for index in reversed(range(len(fleet) - 1)) if fleet[index]), None)
            if giver is None:
                return
            last, fleet[-1] = fleet[-1], 0
            fleet[giver] -= 1
            fleet[giver + 1] = last + 1


def in_proportion(total: int, weights: Sequence[int]) -> Fleet:
    """The total spread by largest remainder."""
    shares = [divmod(total * weight, sum(weights)) for weight in weights]
    spare = total - sum(whole for whole, _ in shares)
    lucky = set(sorted(range(len(shares)), key=lambda index: -shares[index][1])[:spare])
    return tuple(whole + (index in lucky) for index, (whole, _) in enumerate(shares))


def one_fewer(fleet: Fleet) -> Iterator[Fleet]:
    """Drop a drone from each group in turn. Then drop one and move another."""
    dropped = [_changed(fleet, group, -1) for group, drones in enumerate(fleet) if drones]
    yield from dropped
    for smaller in dropped:
        for giver in (group for group, drones in enumerate(smaller) if drones):
            yield from (_changed(_changed(smaller, giver, -1), taker, 1) for taker in range(len(fleet)))


def _changed(fleet: Fleet, group: int, change: int) -> Fleet:
    return (*fleet[:group], fleet[group] + change, *fleet[group + 1 :])
