"""What to tell someone whose fleet cannot do all that the instance asks for."""

from collections.abc import Iterator

from cpplan.core.text import counted, printable
from cpplan.models.drsfmv.check.geometry import TOLERANCE
from cpplan.models.drsfmv.check.visits import Timed
from cpplan.models.drsfmv.conditions import grounded
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan

#: A plan is far off if any stop misses by more than the first, or a share of the visits by the second.
_FAR_MIN, _NOTICEABLE_MIN, _NOTICEABLE_SHARE = 30, 5, 0.25
_COVERAGE, _SIZE = "--objective coverage", "cpplan size"


def far_off(instance: DrsfmvInstance, plan: DrsfmvPlan, stops: list[Timed]) -> Iterator[str]:
    """Under field rules and the deviation objective: the warning for a plan far off its windows, if it is."""
    if instance.objective != "deviation":
        return
    misses = [max(timed.early, timed.late) for timed in stops if timed.stop.kind == "visit"]
    worst = max((max(timed.early, timed.late) for timed in stops), default=0.0)
    if worst <= _FAR_MIN and sum(miss > _NOTICEABLE_MIN for miss in misses) <= _NOTICEABLE_SHARE * len(
        misses
    ):
        return
    on_time = sum(miss <= TOLERANCE for miss in misses)
    facts = [f"{on_time:,} of {counted(len(misses), 'visit')} on time"]
    if max(misses, default=0.0) > TOLERANCE:
        facts.append(f"the worst {max(misses):,.0f} min off")
    if outside := _flights_outside_the_day(instance, stops):
        facts.append(f"{counted(outside, 'flight')} outside the day")
    rules = " and the added rules" if plan.custom else ""
    proof = f" No plan with this fleet{rules} is on time." if (plan.bound or 0) > TOLERANCE else ""
    yield f"This plan is far off its windows: {', '.join(facts)}.{proof}"
    yield (
        f"To keep the windows and skip the visits that do not fit, solve with `{_COVERAGE}`. "
        f"To learn how many drones all visits take, run `{_SIZE}` with `--max-objective 0`."
    )


def _flights_outside_the_day(instance: DrsfmvInstance, stops: list[Timed]) -> int:
    """Those that land past the horizon, or before the first window of any target has opened."""
    opens = min(window[0] for target in instance.targets for window in target.windows)
    landings = (timed.stop.start_min for timed in stops if timed.stop.kind == "depot" and timed.position > 0)
    return sum(not opens - TOLERANCE <= time <= instance.horizon_min + TOLERANCE for time in landings)


def without_plan(instance: DrsfmvInstance, plan: DrsfmvPlan) -> str:
    """The ways on from a solve that gave no plan, apart from those that its reason names already."""
    has_run_its_course = plan.status == "infeasible" or plan.ended_by in ("time", "work", "exhausted")
    if instance.rules != "field" or not has_run_its_course:
        return ""
    ways = {_SIZE: f"`{_SIZE}` finds how many drones it takes to make all the visits, or a share of them."}
    if instance.objective == "deviation":
        ways = {_COVERAGE: f"`{_COVERAGE}` plans the visits that fit and skips the rest.", **ways}
    reason = plan.reason or ""
    down = [] if "on the ground" in reason else grounded(instance)
    return printable(" ".join([*down, *(sentence for name, sentence in ways.items() if name not in reason)]))
