"""Which relaxations suit a problem, judged by its shape."""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from cpplan.core import ticks
from cpplan.models.drsfmv.field.bounds.demand import Lateness, Loss
from cpplan.models.drsfmv.field.bounds.networks import Network, day_network, sortie_network
from cpplan.models.drsfmv.field.bounds.priorities import common_unit
from cpplan.models.drsfmv.field.bounds.reach import Floats, Mask, Reach
from cpplan.models.drsfmv.field.bounds.spans import Spans, busy_periods
from cpplan.models.drsfmv.field.bounds.supply import Resources, day_resources, full_charge, sortie_resources
from cpplan.models.drsfmv.field.bounds.windows import (
    candidates,
    group_windows,
    hard_windows,
    runs_of_visits,
    soft_windows,
)
from cpplan.models.drsfmv.field.problem import UNLIMITED, Problem, has_hours
from cpplan.models.drsfmv.problem import FOREVER, Ints, Visits

#: Past these sizes a relaxation would take minutes to say anything.
_MAX_NODES = 500
_MAX_ARCS = 2_000_000
_MAX_ROWS = 1_500
_EDGES = 40
#: Whole days ignore the battery, so they are tried only if it lets the drones fly this share of the time.
_LEAST_DUTY = 0.6
_WORK_PER_NODE_CUBED = 2e-9


class Relaxation(NamedTuple):
    items: int
    #: One for each group that can collect anything.
    networks: list[Network]
    resources: Resources
    demand: Lateness | Loss


#: Yields the work that it does. The result is None where the relaxation cannot pay.
Building = Generator[float, None, Relaxation | None]


def sorties_against_lateness(problem: Problem, reach: Reach, objective: float) -> Building:
    """`objective` is that of a known plan, or infinite. Only plans that are no worse need be counted."""
    if not reach.able.any(axis=0).all():
        return None
    visits, assumed = (
        soft_windows(problem, reach),
        FOREVER if math.isinf(objective) else ticks.down(objective),
    )
    everything = np.ones(len(visits.target), bool)
    pause = _pauses(problem, visits, everything, assumed)
    networks = yield from _sortie_networks(
        problem, reach, visits, everything, pause, problem.horizon + assumed
    )
    if not networks:
        return None
    spans = Spans(*_flight_times(problem, networks, visits, problem.horizon), _EDGES)
    resources, capacity = sortie_resources(problem, spans.begins, spans.ends, _ferry(problem, networks))
    dearest = int((problem.groups.usable + full_charge(problem)).max())
    lateness = Lateness(resources, capacity, spans, visits.target, dearest)
    return Relaxation(problem.targets, networks, resources, lateness)


def sorties_against_loss(problem: Problem, reach: Reach) -> Building:
    assert problem.coverage is not None
    visits, possible = hard_windows(problem, reach)
    horizon, flying = problem.horizon + problem.coverage.tolerance, problem.groups.drones > 0
    only_windows_bind = problem.groups.usable[flying].min() >= horizon and problem.max_airborne == UNLIMITED
    if only_windows_bind and not has_hours(problem) and _day_fits(problem, reach, visits, possible):
        return None
    pause = _pauses(problem, visits, possible, 0)
    networks = yield from _sortie_networks(problem, reach, visits, possible, pause, horizon)
    if not networks:
        return None
    begins, ends = _flight_times(problem, networks, visits, horizon)
    periods = busy_periods(begins[possible], ends[possible], int(full_charge(problem)[flying].max()))
    resources, capacity = sortie_resources(problem, *periods, _ferry(problem, networks))
    return Relaxation(
        problem.targets,
        networks,
        resources,
        _loss(problem, candidates(problem, reach, visits, possible), visits.target, capacity.sum(axis=1)),
    )


def days_against_loss(problem: Problem, reach: Reach) -> Building:
    assert problem.coverage is not None
    visits, possible = hard_windows(problem, reach)
    groups, horizon = problem.groups, problem.horizon + problem.coverage.tolerance
    if not possible.any() or not _day_fits(problem, reach, visits, possible):
        return None
    span = visits.due[possible].max() - visits.opens[possible].min()
    charge = full_charge(problem)
    duty = groups.usable / np.maximum(groups.usable + charge, 1) * (span + charge) / max(span, 1)
    if duty[groups.drones > 0].max() < _LEAST_DUTY:
        return None
    opens, due = (np.full((len(groups.drones), len(possible)), time) for time in (FOREVER, -FOREVER))
    for group in np.flatnonzero(groups.drones).tolist():
        served, first, last = group_windows(problem, reach, group)
        opens[group, served], due[group, served] = first, last

    def build(group: int, chosen: Mask) -> Network:
        return day_network(
            problem, group, visits._replace(opens=opens[group], due=due[group]), chosen, horizon
        )

    if not (networks := (yield from _networks(opens <= due, build))):
        return None
    (resources, drones), item = day_resources(problem), np.arange(len(possible))
    return Relaxation(len(item), networks, resources, _loss(problem, possible, item, drones))


def _loss(problem: Problem, kept: Mask, item: Ints, capacity: Floats) -> Loss:
    assert problem.coverage is not None
    priority = problem.coverage.priority
    return Loss(item[kept], priority[kept], capacity, math.fsum(priority[~kept]), common_unit(priority))


def _fits(problem: Problem, nodes: Ints, items: int) -> bool:
    """`nodes` is by group."""
    nodes = nodes + (problem.leg.shape[1] - problem.first_idle) * (nodes > 0)
    return bool(nodes.max() <= _MAX_NODES and nodes @ nodes <= _MAX_ARCS and items + len(nodes) <= _MAX_ROWS)


def _day_fits(problem: Problem, reach: Reach, visits: Visits, possible: Mask) -> bool:
    ways = np.bincount(problem.target_of) * np.bincount(visits.target[possible], minlength=problem.targets)
    return _fits(problem, reach.able @ ways, len(possible))


def _networks(collects: Mask, build: Callable[[int, Mask], Network]) -> Generator[float, None, list[Network]]:
    """`collects` is by group and item."""
    networks = []
    for group in np.flatnonzero(np.count_nonzero(collects, axis=1)).tolist():
        network = build(group, collects[group])
        if len(network.item):
            networks.append(network)
        yield _WORK_PER_NODE_CUBED * len(network.item) ** 3
    return networks


def _sortie_networks(
    problem: Problem, reach: Reach, visits: Visits, chosen: Mask, pause: Ints, longest: int
) -> Generator[float, None, list[Network]]:
    collects = reach.able & (np.bincount(visits.target[chosen], minlength=problem.targets) > 0)
    if not _fits(problem, collects @ np.bincount(problem.target_of), problem.targets):
        return []
    return (
        yield from _networks(collects, lambda group, own: sortie_network(problem, group, own, pause, longest))
    )


def _pauses(problem: Problem, visits: Visits, chosen: Mask, slack: int) -> Ints:
    """By target: the least time between two of its chosen visits, if each may end `slack` late."""
    pause = np.full(problem.targets, FOREVER)
    for target, run in runs_of_visits(visits):
        opens, due = visits.opens[run][chosen[run]], visits.due[run][chosen[run]]
        if len(opens) > 1:
            closest = (opens[1:] - np.maximum.accumulate(due)[:-1]).min()
            pause[target] = max(closest - slack, visits.min_gap[run.start])
    return pause


def _ferry(problem: Problem, networks: list[Network]) -> Ints:
    """By group: its longest way out plus its longest way home."""
    ferry = np.zeros_like(problem.groups.drones)
    for network in networks:
        ferry[network.group] = network.out.max() + network.back.max()
    return ferry


def _flight_times(
    problem: Problem, networks: list[Network], visits: Visits, horizon: int
) -> tuple[Ints, Ints]:
    """By visit: the earliest take-off straight to it, and the latest landing straight from it."""
    out, back = np.zeros((2, problem.targets), np.int64)
    for network in networks:
        usable = network.first <= network.last
        np.maximum.at(out, network.item[usable], network.out[usable])
        np.maximum.at(back, network.item[usable], network.back[usable])
    return np.maximum(visits.opens - out[visits.target], 0), np.minimum(
        visits.due + back[visits.target], horizon
    )
