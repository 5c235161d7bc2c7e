"""What no number of drones can change: zones, wind, range, hours, chargers and `max_airborne`."""

from collections.abc import Callable
from typing import NamedTuple

from cpplan.core.schema import Instance
from cpplan.models.drsfmv.instance import DrsfmvInstance

#: A problem takes eight bytes for each drone.
_MAX_DRONES = 10_000_000


class Limit(NamedTuple):
    """No fleet has a plan, for this reason, or else none has an objective below the bound."""

    reason: str | None
    bound: float = 0.0


def limit_of_any_fleet(instance: Instance, checkpoint: Callable[[], None]) -> Limit:
    """From the quick bounds, with a drone for each visit in every group. That may be more than a file can hold."""
    if not (isinstance(instance, DrsfmvInstance) and instance.rules == "field"):
        return Limit(None)
    from cpplan.models.drsfmv.field.bounds import quick_bound, why_infeasible
    from cpplan.models.drsfmv.field.problem import build_problem

    visits = sum(len(target.windows) for target in instance.targets)
    fleet = tuple(group.model_copy(update={"drones": visits}) for group in instance.fleet)
    if visits * len(fleet) > _MAX_DRONES:
        return Limit(None)
    plenty = instance.model_copy(update={"fleet": fleet})
    problem = build_problem(plenty, checkpoint)
    if reason := why_infeasible(plenty, problem):
        return Limit(reason)
    return Limit(None, quick_bound(problem, checkpoint))
