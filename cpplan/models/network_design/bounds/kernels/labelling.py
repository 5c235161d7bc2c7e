"""Exact pricing over ng-routes (Baldacci, Mingozzi and Roberti, 2011), which include all routes without repeats.

A label is a path of whole stops from the depot. A route is two labels that arrive at the same stop, which gets the
time that is left: that is the one stop that may be cut short. Times round down, so no real route is lost.
"""

from cpplan.engine.jit import inner, kernel
from cpplan.models.network_design.bounds.kernels.state import NONE, Completions, Label, Labelling, Subproblem

#: The steps in one call.
_SLICE = 1_000_000


@kernel
def settle_labels(sub: Subproblem, completions: Completions, free_gain: float, state: Labelling) -> int:
    """Settle labels in order of arrival, for a slice of work, which is returned.

    The search is complete once `progress.bucket` is past the last. It cannot go on if it has no room for labels.
    """
    progress, labels, buckets = state.progress[0], state.labels, state.buckets
    progress.work = 0
    while (
        progress.bucket < len(buckets)
        and progress.work < _SLICE
        and progress.labels + len(sub.gain) <= len(labels)
    ):
        index = buckets[progress.bucket]
        if index == NONE:
            progress.bucket += 1
            continue
        label = labels[index]
        buckets[progress.bucket] = label.following
        if label.stop != NONE:
            if _is_dominated(state, label.stop, label.value, label.memory):
                continue
            _add_rival(state, label)
            _join(sub, state, index)
        _extend(sub, completions, free_gain, state, index)
    return progress.work


@inner
def _is_dominated(state: Labelling, stop: int, value: float, memory: int) -> bool:
    """Whether a settled label, which arrives no later, is worth as much and forbids no more."""
    count = state.stops[stop].rivals
    for index in range(count - 1, -1, -1):
        rival = state.rivals[stop, index]
        if (rival.value >= value) & (rival.memory & ~memory == 0):
            state.progress[0].work += 2 + (count - index) // 8
            return True
    state.progress[0].work += 2 + count // 8
    return False


@inner
def _add_rival(state: Labelling, label: Label) -> None:
    """The label takes the place of those that it beats. A full row loses its oldest, which only prunes less."""
    stop, rivals, kept = state.stops[label.stop], state.rivals[label.stop], 0
    for index in range(1 if stop.rivals == len(rivals) else 0, stop.rivals):
        value, memory = rivals[index].value, rivals[index].memory
        rivals[kept].value, rivals[kept].memory = value, memory
        kept += (value > label.value) | (label.memory & ~memory != 0)
    state.progress[0].work += 2 + stop.rivals // 8
    rivals[kept].value, rivals[kept].memory, stop.rivals = label.value, label.memory, kept + 1


@inner
def _join(sub: Subproblem, state: Labelling, index: int) -> None:
    """Close the label with each settled one at its stop, itself included, as the way back."""
    progress, labels, label = state.progress[0], state.labels, state.labels[index]
    stop, dwell, gain = state.stops[label.stop], sub.dwell[label.stop], sub.gain[label.stop]
    width, shortest = sub.endurance / (len(state.buckets) - 1), 0.0 if sub.split else dwell
    left = sub.endurance - label.arrival * width
    if left - label.arrival * width >= shortest:
        label.ceiling = (
            label.value if stop.partner == NONE else max(label.value, labels[stop.partner].ceiling)
        )
        label.following, stop.partner = stop.partner, index
    while stop.partner != NONE and left - labels[stop.partner].arrival * width < shortest:
        stop.partner = labels[stop.partner].following
    other = stop.partner
    while other != NONE and label.value + labels[other].ceiling + gain > progress.threshold:
        back = labels[other]
        room = left - back.arrival * width
        value = label.value + back.value + (gain if room >= dwell else gain * room / dwell)
        if value > progress.threshold and label.memory & back.memory == 0:
            progress.work += 10
            if not _repeats_a_stop(state, index, other):
                progress.threshold, progress.route_out, progress.route_back = value, index, other
            elif value > stop.cycle_value:
                stop.cycle_value, stop.cycle_out, stop.cycle_back = value, index, other
        other = back.following
        progress.work += 1


@inner
def _repeats_a_stop(state: Labelling, out: int, back: int) -> bool:
    labels, mark = state.labels, out * len(state.labels) + back
    for end in (out, labels[back].parent):
        index = end
        while labels[index].stop != NONE:
            if state.seen[labels[index].stop] == mark:
                return True
            state.seen[labels[index].stop] = mark
            index = labels[index].parent
    return False


@inner
def _extend(
    sub: Subproblem, completions: Completions, free_gain: float, state: Labelling, index: int
) -> None:
    """Queue the label's extensions that are not dominated and could still exceed the threshold."""
    progress, label, table = state.progress[0], state.labels[index], completions.table
    width = sub.endurance / (len(state.buckets) - 1)
    here, leaves, value, memory, legs = label.stop, label.arrival * width, label.value, label.memory, sub.away
    if here != NONE:
        leaves, value, legs = leaves + sub.dwell[here], value + sub.gain[here], sub.leg[here]
        memory |= state.stops[here].bit
    # Without a stop to cut short, every route has a stop at which neither half has yet left one after half time.
    if leaves > (sub.endurance if sub.split else sub.endurance / 2):
        return
    progress.work += len(state.candidates)
    for stop in state.candidates:
        arrives = leaves + legs[stop]
        if stop == here or arrives + sub.away[stop] > sub.endurance or memory & state.stops[stop].bit:
            continue
        rest = table[len(table) - 1, int((sub.endurance - arrives) / completions.tick), stop]
        worth, kept = value - sub.leg_cost * legs[stop], memory & state.stops[stop].remembers
        home = rest.second if here != NONE and rest.via == here else rest.best
        if worth + home + free_gain <= progress.threshold:
            continue
        if not _is_dominated(state, stop, worth, kept):
            new, bucket = state.labels[progress.labels], max(label.arrival, int(arrives / width))
            new.stop, new.parent, new.arrival, new.value, new.memory = stop, index, bucket, worth, kept
            new.following, state.buckets[bucket] = state.buckets[bucket], progress.labels
            progress.labels += 1
