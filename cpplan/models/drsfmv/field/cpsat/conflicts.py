"""Why no plan exists: a few targets that cannot be served together, and what would help."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cpplan.core import ticks
from cpplan.engine.budget import OutOfTime, Turn
from cpplan.engine.cpsat import Outcome
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.cpsat.flights import whole_scope
from cpplan.models.drsfmv.field.cpsat.relaxation import model_of, relax
from cpplan.models.drsfmv.field.cpsat.solving import find_any
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.problem import FOREVER, Ints

#: The subsets tried around a suspect: so many targets, with so many visits each.
_SHAPES = ((1, 3), (2, 2), (1, 10), (3, 2), (2, 5), (4, 3), (6, 2), (3, 6), (8, 3))
_MOST_SUSPECTS = 4
_MOST_NAMED = 8
_MOST_CHECKED = 60
_MOST_REMEDIES = 4
_TRIAL_LENGTH = 1.0
_EXPLAINING_LENGTH = 5.0


def explain_conflict(
    instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, suspects: list[int]
) -> str | None:
    """The reason why there is no plan, if a subset of visits around the suspect targets proves that."""
    tried = []
    with suppress(OutOfTime):
        for targets, each in _SHAPES:
            for suspect in list(dict.fromkeys(suspects))[:_MOST_SUSPECTS]:
                rivals = np.isin(problem.visits.target, _rivals(problem, suspect)[:targets])
                visits = np.flatnonzero(rivals & (problem.visits.number < each)).tolist()
                if visits not in tried:
                    tried.append(visits)
                    if _try(relax(problem, visits, turn.checkpoint), run, turn) == "infeasible":
                        return describe_conflict(instance, problem, run, turn, visits)
    return None


def describe_conflict(
    instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, visits: list[int]
) -> str:
    """Put visits that are proven to have no plan into words, as few and as helpful as time allows."""
    turn = turn.part(min(_EXPLAINING_LENGTH, 0.8 * turn.left))
    remedies: list[str] = []
    with suppress(OutOfTime):
        for target in _targets(problem, visits):
            rest = [visit for visit in visits if problem.visits.target[visit] != target]
            if rest and _try(relax(problem, rest, turn.checkpoint), run, turn) == "infeasible":
                visits = rest
        for remedy in _remedies(instance, problem, run, turn, visits):
            remedies.append(remedy)
            if len(remedies) == _MOST_REMEDIES:
                break
    names = [instance.targets[target].id for target in _targets(problem, visits)]
    listed = ", ".join(names[:_MOST_NAMED]) + (
        f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    )
    how = "served together" if len(names) > 1 else "served"
    text = f"{listed} cannot be {how} with these drones, chargers and gap limits."
    return text + (f" Any one of these would lift this conflict: {'; '.join(remedies)}." if remedies else "")


def _targets(problem: Problem, visits: list[int]) -> list[int]:
    return sorted(set(problem.visits.target[visits].tolist()))


def _rivals(problem: Problem, suspect: int) -> list[int]:
    """The suspect, then the targets with the same nearest depot, then the others: tightest gaps first."""
    homes = problem.groups.home[problem.groups.drones > 0]
    depot = problem.leg[0, homes, : problem.targets].argmin(axis=0)
    gaps = np.full(problem.targets, FOREVER)
    repeats = problem.visits.number > 0
    gaps[problem.visits.target[repeats]] = problem.visits.max_gap[repeats]
    others = np.arange(problem.targets) != suspect
    keys = problem.leg[0, suspect, : problem.targets], gaps, depot != depot[suspect], others
    return list(np.lexsort(keys).tolist())


def _try(problem: Problem, run: Run, turn: Turn) -> Outcome:
    return find_any(model_of(problem, turn), run, turn.part(_TRIAL_LENGTH))


def _remedies(
    instance: DrsfmvInstance, problem: Problem, run: Run, turn: Turn, visits: list[int]
) -> Iterator[str]:
    """Changes under which a solve finds a plan for all visits of the conflict's targets."""
    targets = _targets(problem, visits)
    visits = np.flatnonzero(np.isin(problem.visits.target, targets)).tolist()
    if len(visits) > _MOST_CHECKED:
        return
    alone = relax(problem, visits, turn.checkpoint)
    places = np.append(targets, np.arange(problem.targets, problem.leg.shape[1]))
    alone = alone._replace(
        leg=problem.leg[:, places[:, None], places],
        groups=alone.groups._replace(cruise=problem.groups.cruise),
    )
    groups = alone.groups
    near = [group for group in range(len(groups.home)) if _is_near(alone, group)]
    for group in near:
        more = groups._replace(drones=groups.drones + (np.arange(len(groups.home)) == group))
        if _try(alone._replace(groups=more, chargers=_chargers(instance)), run, turn) == "optimal":
            yield f"one more drone in group {instance.fleet[group].id} at {instance.fleet[group].depot}"
    for depot in sorted({int(groups.home[group]) - alone.targets for group in near}):
        chargers = alone.chargers + (np.arange(len(alone.chargers)) == depot)
        if (
            alone.chargers[depot] != UNLIMITED
            and _try(alone._replace(chargers=chargers), run, turn) == "optimal"
        ):
            yield f"one more charger at {instance.depots[depot].id}"
    for number, target in enumerate(targets):
        if (gap := _gap_that_helps(alone, run, turn, number)) is not None:
            name, now = instance.targets[target].id, instance.targets[target].max_gap_min
            yield f"a gap of {gap} min at {name} (now {now:g})"


def _is_near(problem: Problem, group: int) -> bool:
    groups = problem.groups
    legs = problem.leg[groups.cruise[group], groups.home[group], : problem.targets]
    return bool(legs.min() <= groups.usable[group])


def _chargers(instance: DrsfmvInstance) -> Ints:
    """As the instance states them: a charger for each drone is a limit again once there are more drones."""
    return np.array([UNLIMITED if depot.chargers is None else depot.chargers for depot in instance.depots])


def _gap_that_helps(problem: Problem, run: Run, turn: Turn, target: int) -> int | None:
    """The least gap at the target, in whole minutes, with which a plan was found."""
    visits, own = problem.visits, problem.visits.target == target

    def helps(minutes: int) -> bool:
        gaps = np.where(own, minutes * ticks.TICKS_PER_MIN, visits.max_gap)
        return _try(problem._replace(visits=visits._replace(max_gap=gaps)), run, turn) == "optimal"

    too_short = int(visits.max_gap[own][0]) // ticks.TICKS_PER_MIN
    enough = whole_scope(problem).ceiling // ticks.TICKS_PER_MIN + 1
    if too_short >= enough or not helps(enough):
        return None
    while enough - too_short > 1:
        middle = (too_short + enough) // 2
        too_short, enough = (too_short, middle) if helps(middle) else (middle, enough)
    return enough
