"""The field rules by enumeration, for tiny instances on a plane with at most one limited charger a depot.

Times are in hundredths of a minute, and legs are only a few of them long, so that rounding matters.
"""

import math
from itertools import combinations_with_replacement, pairwise, permutations, product

from hypothesis import strategies as st

from cpplan.models.drsfmv.instance import DrsfmvInstance


@st.composite
def tiny_instances(draw):
    def minutes(least, most):
        return draw(st.integers(least, most)) / 100

    def point():
        return {"x": draw(st.integers(-5, 5)) * 0.007, "y": draw(st.integers(-2, 2)) * 0.007}

    def pick(*values):
        return draw(st.sampled_from(values))

    def target(number, visits):
        opens = sorted(minutes(0, 40) for _ in range(visits))
        return {
            "id": f"T{number}",
            "path": [point() for _ in range(pick(1, 2))],
            "dwell_min": minutes(0, 4),
            "max_gap_min": pick(None, minutes(0, 8), minutes(0, 25)),
            "windows": [(time, time + minutes(0, 8)) for time in opens],
        }

    def group(number, drones):
        return {
            "id": f"G{number}",
            "depot": pick(*depots)["id"],
            "drones": drones,
            "endurance_min": pick(0.16, 0.12, 0.2, 0.3, 0.09),
            "reserve_min": pick(0, 0.02),
            "recharge_min": pick(0.06, 0.15, 0.02, 0),
            "cruise_kmh": pick(60, 90),
            "scan_kmh": pick(60, 40, 300),
        }

    depots = [{"id": f"D{n}", "at": point(), "chargers": pick(1, None, 1, 0)} for n in range(pick(1, 1, 2))]
    visits = pick((2, 1), (1, 1, 1), (2, 2), (3,), (2, 1, 1), (3, 1), (2,))
    return DrsfmvInstance.model_validate(
        {
            "name": "tiny",
            "horizon_min": pick(1, 0.4, 0.15),
            "depots": depots,
            "idle_points": [{"id": f"I{n}", "at": point()} for n in range(pick(0, 1, 2))],
            "fleet": [group(*item) for item in enumerate(pick((2,), (1,), (1, 1)))],
            "targets": [target(*item) for item in enumerate(visits)],
        }
    )


def best_objective(instance):
    """The least E + L in minutes, or None if there is no plan."""
    drones = [group for group in instance.fleet for _ in range(group.drones)]
    visits = [(t, n) for t, target in enumerate(instance.targets) for n in range(len(target.windows))]
    best, known = math.inf, {}
    for order in permutations(visits):
        for cuts in combinations_with_replacement(range(len(visits) + 1), len(drones) - 1):
            routes = [order[a:b] for a, b in pairwise((0, *cuts, len(visits)))]
            for group, route in zip(drones, routes, strict=True):
                if (group.id, route) not in known:
                    known[group.id, route] = list(_ways_to_fly(instance, group, route))
            for ways in product(*(known[g.id, route] for g, route in zip(drones, routes, strict=True))):
                best = min(best, _best_timing(instance, ways))
    return None if best == math.inf else best / 100


def _hundredths(minutes):
    return math.floor(minutes * 100 + 0.5 + 1e-6)


def _km(points):
    return [math.hypot(a.x - b.x, a.y - b.y) for a, b in pairwise(points)]


def _flight(group, *points):
    return sum(_hundredths(km / group.cruise_kmh * 60) for km in _km(points))


def _over_idle_points(instance, group, origin, destination):
    """The shortest flight that touches down on the way. A longer one costs both time and battery."""
    points = [idle.at for idle in instance.idle_points]
    chains = (chain for count in range(len(points)) for chain in permutations(points, count + 1))
    return min((_flight(group, origin, *chain, destination) for chain in chains), default=math.inf)


def _ways_to_fly(instance, group, route):
    """Each way as (rules, scans, charges, landings). A rule (a, b, least) says that b >= a + least."""
    if not route:
        yield [], {}, [], []
        return
    if any(a[0] == b[0] and a[1] > b[1] for i, a in enumerate(route) for b in route[i:]):
        return
    for joins in product(("air", "idle", "depot"), repeat=len(route) - 1):
        yield from _ways_with_joins(instance, group, route, joins)


def _ways_with_joins(instance, group, route, joins):
    home = next(depot.at for depot in instance.depots if depot.id == group.depot)
    recharge, usable = _hundredths(group.recharge_min), _hundredths(group.endurance_min - group.reserve_min)
    targets = {visit: instance.targets[visit[0]] for visit in route}
    scans = {v: _hundredths(sum(_km(t.path)) / group.scan_kmh * 60 + t.dwell_min) for v, t in targets.items()}

    def quickest(a, b):
        return min(_flight(group, a, b), _over_idle_points(instance, group, a, b))

    rules, charges, landings, hovering = [], [], [], []
    previous, flown, hops = None, 0, []
    for visit, before, after in zip(route, ("depot", *joins), (*joins, "depot"), strict=True):
        entry = targets[visit].path[0]
        if before == "depot":
            leg, flown, hops = quickest(home, entry), 0, []
            rules.append((("charge", visit), visit, recharge + leg) if previous else ("zero", visit, leg))
            if previous:
                rules.append((("land", previous), ("charge", visit), 0))
                charges += [(group.depot, ("charge", visit), recharge)] if recharge else []
        else:
            ends = targets[previous].path[-1], entry
            leg = _flight(group, *ends) if before == "air" else _over_idle_points(instance, group, *ends)
            rules.append((previous, visit, scans[previous] + leg))
            if before == "air":
                first, _, length = hops.pop() if hops and hops[-1][1] == previous else (previous, None, 0)
                hops.append((first, visit, length + scans[previous] + leg))
        flown += leg + scans[visit]
        if after == "depot":
            leg = quickest(targets[visit].path[-1], home)
            if flown + leg > usable:
                return
            rules.append((visit, ("land", visit), scans[visit] + leg))
            landings.append(("land", visit))
            hovering.append(list(_hover_limits(hops, usable - flown - leg)))
        previous = visit
    for limits in product(*hovering):
        yield rules + [rule for limit in limits for rule in limit], scans, charges, landings


def _hover_limits(hops, spare):
    """Every way to share a sortie's spare battery between its stretches in the air."""
    for shares in product(range(spare + 1), repeat=len(hops)):
        if not hops or sum(shares) == spare:
            yield [(b, a, -length - share) for (a, b, length), share in zip(hops, shares, strict=True)]


def _best_timing(instance, ways):
    """Putting a plan off by its E turns E into L, so the best one needs no earliness."""
    rules = [rule for way in ways for rule in way[0]]
    scans = {visit: scan for way in ways for visit, scan in way[1].items()}
    due = {landing: _hundredths(instance.horizon_min) for way in ways for landing in way[3]}
    for (index, number), scan in scans.items():
        target, visit, following = instance.targets[index], (index, number), (index, number + 1)
        rules.append(("zero", visit, _hundredths(target.windows[number][0])))
        due[visit] = _hundredths(target.windows[number][1]) - scan
        if following in scans:
            rules.append((visit, following, scan))
            if target.max_gap_min is not None:
                rules.append((following, visit, -scan - _hundredths(target.max_gap_min)))
    best = math.inf
    charges = [charge for way in ways for charge in way[2]]
    for queues in product(*(_queues(depot, charges) for depot in instance.depots)):
        if times := _earliest(rules + [rule for queue in queues for rule in queue]):
            best = min(best, max(0, *(times[event] - limit for event, limit in due.items())))
    return best


def _queues(depot, charges):
    here = [charge for charge in charges if charge[0] == depot.id]
    if depot.chargers is None or not here:
        return [[]]
    assert depot.chargers <= 1
    orders = permutations(here) if depot.chargers else ()
    return [[(a[1], b[1], a[2]) for a, b in pairwise(order)] for order in orders]


def _earliest(rules):
    times = dict.fromkeys((event for rule in rules for event in rule[:2]), 0)
    for _ in range(len(times) + 1):
        settled = True
        for a, b, least in rules:
            if times[b] < times[a] + least:
                times[b], settled = times[a] + least, False
        if settled:
            return times
    return None
