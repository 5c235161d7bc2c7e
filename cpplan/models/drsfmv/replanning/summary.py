"""What a replanning changed, for the terminal."""

from collections.abc import Iterator

from cpplan.core.clock import clock
from cpplan.core.text import counted, printable
from cpplan.models.drsfmv.instance import DrsfmvInstance
from cpplan.models.drsfmv.plan import Change, DrsfmvPlan

_MOST_LINES = 60


def describe_changes(instance: DrsfmvInstance, plan: DrsfmvPlan) -> Iterator[str]:
    changes = plan.changes or ()
    added, cancelled = sum(c.old_drone is None for c in changes), sum(c.drone is None for c in changes)
    now = clock(plan.replanned_at_min or 0, instance.start_time)
    moved = counted(len(changes) - added - cancelled, "visit")
    yield f"From {now}: {moved} moved, {added:,} added and {cancelled:,} cancelled."
    for change in changes[:_MOST_LINES]:
        yield printable(f"  {change.target}, visit {change.visit}: {_what(instance, change)}")
    if len(changes) > _MOST_LINES:
        yield f"  ... and {len(changes) - _MOST_LINES:,} more, under `changes` in the plan file."
    if plan.grounded:
        yield printable(f"Grounded: {', '.join(plan.grounded)}")
    for warning in plan._warnings():
        yield f"Broken gap: {warning}"


def _what(instance: DrsfmvInstance, change: Change) -> str:
    start, old_start = change.start_min or 0, change.old_start_min or 0
    new, old = (
        f"{who} at {clock(when, instance.start_time)}"
        for who, when in ((change.drone, start), (change.old_drone, old_start))
    )
    if change.old_drone is None:
        return f"new, {new}"
    if change.drone is None:
        return f"cancelled, was {old}"
    if change.drone == change.old_drone:
        return f"{new}, {abs(start - old_start):.2f} min {'later' if start > old_start else 'earlier'}"
    return f"{new}, was {old}"
