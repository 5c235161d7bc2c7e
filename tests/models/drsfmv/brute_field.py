"""The field rules by enumeration, for tiny instances on a plane with at most one limited charger a depot.

Times are in hundredths of a minute, and legs are only a few of them long, so that rounding matters.

Every discrete choice is tried: the visits that are made, who makes them in which order, what the drone does
between two of them, where it hovers, and the order at each charger. What is left is a set of rules of the form
"event b is at least so long after event a", which longest paths solve exactly. A new rule is a new choice in
`_sorties` (one flight), `_days` (one drone) or `_shared_rules` (between drones).
"""

import math
from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product
from typing import NamedTuple

from hypothesis import strategies as st

from cpplan.models.drsfmv.instance import DrsfmvInstance

#: The event at time 0. A rule from it is a release time, and a rule back to it is a hard deadline.
ZERO = "zero"


@st.composite
def tiny_instances(draw, objective="deviation"):
    """Up to four visits. Points often coincide, and dwells, scans, legs and charges are often 0."""
    points = []

    def minutes(least, most):
        return draw(st.integers(least, most)) / 100

    def pick(*values):
        return draw(st.sampled_from(values))

    def point():
        if points and pick(False, False, True):
            return pick(*points)
        points.append({"x": draw(st.integers(-5, 5)) * 0.007, "y": draw(st.integers(-2, 2)) * 0.007})
        return points[-1]

    def windows(visits):
        widest = 20 if objective == "coverage" else 8
        drawn = [(opens := minutes(0, 40), opens + minutes(0, widest)) for _ in range(visits)]
        return pick(sorted(drawn), sorted(drawn), drawn, drawn[:1] * visits)

    def priority():
        return pick(1, 2, 10, 0.5, 0.1, 1 / 3)

    def target(number, visits):
        is_far = pick(*[False] * (6 if objective == "coverage" else 19), True)
        min_gap = pick(0, 0, minutes(0, 15))
        return {
            "id": f"T{number}",
            "path": [{"x": 1, "y": 0}] if is_far else [point() for _ in range(pick(1, 2))],
            "dwell_min": pick(minutes(0, 4), minutes(1, 4), 0),
            "min_gap_min": min_gap,
            "max_gap_min": pick(None, min_gap + minutes(0, 8), min_gap + minutes(0, 25)),
            "priority": pick(1, priority(), [priority() for _ in range(visits)]),
            "min_visits": pick(0, 0, 0, 0, 1, draw(st.integers(0, visits))),
            "windows": windows(visits),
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
            "scan_kmh": pick(60, 40, 300, 2000),
        }

    depots = [{"id": f"D{n}", "at": point(), "chargers": pick(1, None, 1, 0)} for n in range(pick(1, 1, 2))]
    visits = pick((2, 1), (1, 1, 1), (2, 2), (3,), (2, 1, 1), (3, 1), (2,), (4,))
    return DrsfmvInstance.model_validate(
        {
            "name": "tiny",
            "objective": objective,
            "tolerance_min": pick(0, 0.02, 0, 0.1),
            "horizon_min": pick(1, 0.4, 0.15),
            "depots": depots,
            "idle_points": [{"id": f"I{n}", "at": point()} for n in range(pick(0, 1, 2))],
            "fleet": [group(*item) for item in enumerate(pick((2,), (1,), (1, 1), (1,), (0, 1)))],
            "targets": [target(*item) for item in enumerate(visits)],
        }
    )


class Visit(NamedTuple):
    """As an event: the start of its scan."""

    target: int
    number: int


class Rule(NamedTuple):
    """`later` is at least `least` after `earlier`. A negative `least` limits how far apart they lie."""

    earlier: object
    later: object
    least: int


class Sortie(NamedTuple):
    """One way to fly from the depot to some visits and back."""

    takes_off: object
    lands: object
    #: By visit: how long its scan takes.
    scans: dict
    #: The most that it draws from the battery.
    drain: int
    rules: list


class Charge(NamedTuple):
    depot: str
    begins: object
    length: int


class Day(NamedTuple):
    """One way for a drone to make its visits."""

    sorties: tuple
    charges: list
    rules: list


def best_objective(instance):
    """The least E + L in minutes or, under coverage, the least skipped priority. None if there is no plan."""
    visits = [Visit(t, n) for t, target in enumerate(instance.targets) for n in range(len(target.windows))]
    days = cache(lambda group, route: list(_days(instance, group, route)))
    if instance.objective == "deviation":
        best = _least_deviation(instance, visits, days)
        return None if best == math.inf else best / 100

    def lost(made):
        return math.fsum(instance.targets[v.target].priorities[v.number] for v in visits if v not in made)

    for made in sorted((s for n in range(len(visits) + 1) for s in combinations(visits, n)), key=lost):
        counts = [sum(visit.target == t for visit in made) for t in range(len(instance.targets))]
        is_enough = all(n >= target.min_visits for n, target in zip(counts, instance.targets, strict=True))
        if is_enough and _least_deviation(instance, made, days) == 0:
            return round(lost(made), 9)
    return None


def _least_deviation(instance, made, days):
    """The least E + L of the plans that make just these visits. Under coverage: 0 if there is one."""
    drones = [group for group in instance.fleet for _ in range(group.drones)]

    @cache
    def rated(group, route):
        """The drone's days, each with what it would cost alone. More drones only add rules."""
        return [(_best_timing(instance, made, [day], []), day) for day in days(group, route)]

    best = math.inf
    for order in permutations(made):
        for cuts in combinations_with_replacement(range(len(made) + 1), len(drones) - 1):
            routes = [order[a:b] for a, b in pairwise((0, *cuts, len(made)))]
            for choice in product(*map(rated, drones, routes)):
                if max(alone for alone, _ in choice) < best:
                    plan = [day for _, day in choice]
                    for rules in _shared_rules(instance, plan):
                        best = min(best, _best_timing(instance, made, plan, rules))
            if best == 0:
                return 0
    return best


def _hundredths(minutes):
    return math.floor(minutes * 100 + 0.5 + 1e-6)


def _km(a, b):
    return math.hypot(a.x - b.x, a.y - b.y)


def _leg(group, origin, destination):
    """From one point to another, which need not take as long as the way back."""
    return _hundredths(_km(origin, destination) / group.cruise_kmh * 60)


def _passes(group, target):
    """Each way to scan the target, as its entry, its exit and its length."""
    km = sum(_km(a, b) for a, b in pairwise(target.path))
    return [(target.path[0], target.path[-1], _hundredths(km / group.scan_kmh * 60 + target.dwell_min))]


def _over_idle_points(instance, group, origin, destination):
    """The shortest flight that touches down on the way. A longer one costs both time and battery."""
    points = [idle.at for idle in instance.idle_points]
    chains = (chain for count in range(len(points)) for chain in permutations(points, count + 1))
    lengths = (sum(_leg(group, *leg) for leg in pairwise((origin, *chain, destination))) for chain in chains)
    return min(lengths, default=math.inf)


def _days(instance, group, route):
    """Every way to cut the route into sorties, and to fly each."""
    for count in range(len(route)):
        for cuts in combinations(range(1, len(route)), count):
            parts = [route[a:b] for a, b in pairwise((0, *cuts, len(route)))]
            for sorties in product(*(_sorties(instance, group, part) for part in parts)):
                rules, charges = [rule for sortie in sorties for rule in sortie.rules], []
                for before, after in pairwise(sorties):
                    charge = Charge(group.depot, ("charge", before.lands), _hundredths(group.recharge_min))
                    rules.append(Rule(before.lands, charge.begins, 0))
                    rules.append(Rule(charge.begins, after.takes_off, charge.length))
                    charges.append(charge)
                yield Day(sorties, charges, rules)
    if not route:
        yield Day((), [], [])


def _sorties(instance, group, visits):
    """Every way to make these visits on one battery. Between two, the drone hovers or rests on the ground."""
    home = next(depot.at for depot in instance.depots if depot.id == group.depot)
    usable = _hundredths(group.endurance_min - group.reserve_min)
    takes_off, lands = ("take-off", visits[0]), ("landing", visits[-1])

    def quickest(a, b):
        return min(_leg(group, a, b), _over_idle_points(instance, group, a, b))

    for passes in product(*(_passes(group, instance.targets[visit.target]) for visit in visits)):
        entries, exits, scans = zip(*passes, strict=True)
        out, back = quickest(home, entries[0]), quickest(exits[-1], home)
        for rests in product((False, True), repeat=len(visits) - 1):
            legs = [
                _over_idle_points(instance, group, a, b) if rest else _leg(group, a, b)
                for a, b, rest in zip(exits, entries[1:], rests, strict=False)
            ]
            flown = out + sum(scans) + sum(legs) + back
            if flown > usable:
                continue
            steps = [Rule(*pair, scans[n] + legs[n]) for n, pair in enumerate(pairwise(visits))]
            rules = [Rule(takes_off, visits[0], out), *steps, Rule(visits[-1], lands, scans[-1] + back)]
            for hovering, limits in _hover_limits(steps, rests, usable - flown):
                scan_of = dict(zip(visits, scans, strict=True))
                yield Sortie(takes_off, lands, scan_of, flown + hovering, rules + limits)


def _hover_limits(steps, rests, spare):
    """Every way to share a sortie's spare battery between its stretches in the air, with the total shared."""
    stretches = []
    for step, rest in zip(steps, rests, strict=True):
        if not rest and stretches and stretches[-1].later == step.earlier:
            stretches[-1] = Rule(stretches[-1].earlier, step.later, stretches[-1].least + step.least)
        elif not rest:
            stretches.append(step)
    for shares in product(range(spare + 1), repeat=len(stretches)):
        if not stretches or sum(shares) == spare:
            pairs = zip(stretches, shares, strict=True)
            yield sum(shares), [Rule(s.later, s.earlier, -s.least - share) for s, share in pairs]


def _shared_rules(instance, plan):
    """Every way for the drones to take turns at what they share."""
    charges = [charge for day in plan for charge in day.charges if charge.length]
    for queues in product(*(_queues(depot, charges) for depot in instance.depots)):
        yield [rule for queue in queues for rule in queue]


def _queues(depot, charges):
    here = [charge for charge in charges if charge.depot == depot.id]
    if depot.chargers is None or not here:
        return [[]]
    assert depot.chargers <= 1
    orders = permutations(here) if depot.chargers else ()
    return [[Rule(a.begins, b.begins, a.length) for a, b in pairwise(order)] for order in orders]


def _gap_rules(instance, made, scans):
    for a, b in pairwise(made):
        if a.target == b.target and a in scans and b in scans:
            target = instance.targets[a.target]
            yield Rule(a, b, scans[a] + _hundredths(target.min_gap_min))
            if target.max_gap_min is not None and b.number == a.number + 1:
                yield Rule(b, a, -scans[a] - _hundredths(target.max_gap_min))


def _best_timing(instance, made, plan, shared_rules):
    """The least E + L of these days. Under coverage: 0 if they can keep the windows. Else infinity.

    Every E is tried. For a given one, the earliest times that keep the rules also have the least L.
    """
    sorties = [sortie for day in plan for sortie in day.sorties]
    scans = {visit: scan for sortie in sorties for visit, scan in sortie.scans.items()}
    rules = [*(rule for day in plan for rule in day.rules), *shared_rules, *_gap_rules(instance, made, scans)]
    windows = {visit: instance.targets[visit.target].windows[visit.number] for visit in scans}
    opens = {visit: _hundredths(window[0]) for visit, window in windows.items()}
    due = {visit: _hundredths(window[1]) - scans[visit] for visit, window in windows.items()}
    due |= {sortie.lands: _hundredths(instance.horizon_min) for sortie in sorties}

    # With an earliness of E, an event's earliest time is the greater of `after_zero` and `after_opens` - E.
    after_zero = _longest_paths(rules, {ZERO: 0} | {sortie.takes_off: 0 for sortie in sorties})
    if after_zero is None or after_zero[ZERO] > 0:
        return math.inf
    after_opens = _longest_paths(rules, opens)
    late_anyway, late_by_opens = (
        max((times[event] - limit for event, limit in due.items()), default=0)
        for times in (after_zero, after_opens)
    )

    def lateness(earliness):
        keeps_deadlines = after_opens[ZERO] - earliness <= 0
        return max(0, late_anyway, late_by_opens - earliness) if keeps_deadlines else math.inf

    if instance.objective == "coverage":
        tolerance = _hundredths(instance.tolerance_min)
        return 0 if lateness(tolerance) <= tolerance else math.inf
    return min(earliness + lateness(earliness) for earliness in range(max(opens.values(), default=0) + 1))


def _longest_paths(rules, releases):
    """The earliest time of each event (Bellman-Ford), or None if the rules contradict each other."""
    times = dict.fromkeys((ZERO, *(event for rule in rules for event in rule[:2])), -math.inf) | releases
    for _ in range(len(times) + 1):
        settled = True
        for a, b, least in rules:
            if times[b] < times[a] + least:
                times[b], settled = times[a] + least, False
        if settled:
            return times
    return None
