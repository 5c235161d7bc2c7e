"""The rules among the visits to one target: their order, the least and the longest gap, and `min_visits`."""

from collections import defaultdict

from cpplan.models.drsfmv.field.cpsat.model import Slot, SortieModel
from cpplan.models.drsfmv.field.timetable import Call
from cpplan.models.drsfmv.problem import FOREVER


def add_target_rules(built: SortieModel) -> None:
    times: dict[int, Slot | Call] = {call.visit: call for call in built.scope.fixed_visits}
    times |= built.slots
    by_target = defaultdict(list)
    for visit in sorted(times):
        by_target[int(built.problem.visits.target[visit])].append(visit)
    for target, visits in by_target.items():
        # The visits that may be the last one made so far: one that is certain, and any optional ones since.
        candidates: list[int] = []
        for visit in visits:
            for earlier in candidates:
                _keep_gap(built, times, earlier, visit)
            candidates = [*candidates, visit] if built.may_skip(visit) else [visit]
        _make_enough(built, target, visits)


def _keep_gap(built: SortieModel, times: dict[int, Slot | Call], earlier: int, later: int) -> None:
    """The least gap binds any two visits that are made; the longest only two with no window between them."""
    visits = built.problem.visits
    both_made = [built.slots[visit].present for visit in (earlier, later) if visit in built.slots]
    if both_made:
        pause = times[later].start - times[earlier].end
        built.model.add(pause >= int(visits.min_gap[later])).only_enforce_if(both_made)
        if later == earlier + 1 and visits.max_gap[later] < FOREVER:
            built.model.add(pause <= int(visits.max_gap[later])).only_enforce_if(both_made)


def _make_enough(built: SortieModel, target: int, visits: list[int]) -> None:
    coverage = built.problem.coverage
    if coverage is not None and coverage.min_visits[target]:
        made = sum(built.slots[visit].present if visit in built.slots else 1 for visit in visits)
        built.model.add(made >= int(coverage.min_visits[target]))
