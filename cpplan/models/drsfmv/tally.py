"""What a plan collects and what it skips under the coverage objective, by target and by reason."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cpplan.core.priority import Priority
from cpplan.core.scene import Skip, Tally
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import DrsfmvPlan

_MOST_REASONS = 6


class Cause(NamedTuple):
    """The skipped visits that have one kind of reason."""

    reason: str
    visits: int
    priority: float
    #: Their ids, the one that loses most first.
    targets: list[str]


def priority(instance: DrsfmvInstance) -> Priority | None:
    """None unless the objective is coverage."""
    if instance.objective != "coverage":
        return None
    return Priority(math.fsum(each for target in instance.targets for each in target.priorities))


def tallies(instance: DrsfmvInstance, plan: DrsfmvPlan) -> tuple[Tally, ...]:
    """One for each target, in the instance's order; none unless the objective is coverage."""
    if instance.objective != "coverage":
        return ()
    reasons = {(entry.target, entry.visit): entry.reason for entry in plan.skipped or ()}
    found = []
    for target in instance.targets:
        skips = tuple(
            Skip(number, (window[0], window[1]), worth, reasons[target.id, number])
            for number, (window, worth) in enumerate(zip(target.windows, target.priorities, strict=True))
            if (target.id, number) in reasons
        )
        found.append(Tally(target.id, len(target.windows), math.fsum(target.priorities), skips))
    return tuple(found)


def by_loss(found: Sequence[Tally]) -> list[Tally]:
    """The targets never seen, then the others; within each, the one that loses most priority first."""
    return sorted(found, key=lambda tally: (tally.made > 0, -tally.priority_skipped))


def causes(found: Sequence[Tally]) -> list[Cause]:
    """The skipped visits by the kind of their reason, the costliest first. A long tail becomes one entry."""
    groups: dict[str, list[tuple[str, Skip]]] = defaultdict(list)
    for tally in found:
        for skip in tally.skips:
            groups[skip.kind].append((tally.target, skip))
    ranked = sorted(groups.items(), key=lambda group: -sum(skip.priority for _, skip in group[1]))
    if len(ranked) > _MOST_REASONS:
        tail = [member for _, members in ranked[_MOST_REASONS - 1 :] for member in members]
        ranked[_MOST_REASONS - 1 :] = [("other reasons", tail)]
    return [_cause(kind, members) for kind, members in ranked]


def _cause(kind: str, members: list[tuple[str, Skip]]) -> Cause:
    lost: dict[str, float] = defaultdict(float)
    for target, skip in members:
        lost[target] += skip.priority
    return Cause(kind, len(members), math.fsum(lost.values()), sorted(lost, key=lambda name: -lost[name]))
