"""The kernels' table seen from Python: setting it up, giving it a goal and measuring it."""

from typing import NamedTuple

import numpy as np

from cpplan.models.drsfmv.field.kernels import state as at
from cpplan.models.drsfmv.field.kernels.state import NONE, TOTALS, State
from cpplan.models.drsfmv.field.problem import Problem
from cpplan.models.drsfmv.problem import FOREVER, Ints

_NEAR_GROUPS = 24
_NEAR_TARGETS = 40
_LIST_LENGTH = 2_048
#: In ticks: what an unplaced visit costs at first.
_FIRST_PRICE = 3_000


class Score(NamedTuple):
    """E and L count from what the past has set, if there is a past."""

    earliness: int
    lateness: int
    deviation: int
    changes: int
    airborne: int

    @property
    def rank(self) -> tuple[int, int, int, int]:
        return self.earliness + self.lateness, self.deviation, self.changes, self.airborne


def new_state(problem: Problem, dice: Ints) -> State:
    visits = len(problem.visits.target)
    knob = np.zeros(32, np.int64)
    knob[[at.VISITS, at.FIRST_ANCHOR, at.FIRST_DRONE]] = visits, visits, 2 * visits
    knob[[at.FIRST_IDLE, at.HORIZON]] = problem.first_idle, problem.horizon
    return State(
        table=empty_table(problem),
        journal=np.empty((2**18 + 64 * visits, 3), np.int64),
        knob=knob,
        dice=dice,
        leg=problem.leg,
        scan=problem.scan,
        near_groups=_near_groups(problem),
        near_targets=_near_targets(problem),
        scratch=np.zeros((at.LANES + 1, _LIST_LENGTH + 2 * visits, 5), np.int64),
    )


def empty_table(problem: Problem) -> Ints:
    visits, groups, count = problem.visits, problem.groups, len(problem.visits.target)
    table = np.zeros((2 * count + len(problem.group_of) + 1, at.COLUMNS), np.int64)
    table[:, at.NEXT] = NONE
    rows, scans = table[:count].T, problem.scan[:, visits.target]
    rows[at.SORTIE], rows[at.PLACE], rows[at.EARLIER] = NONE, visits.target, visits.number
    rows[at.LATER] = np.bincount(visits.target)[visits.target] - 1 - visits.number
    rows[at.OPENS], rows[at.DUE], rows[at.GAP] = visits.opens, visits.due, visits.max_gap
    rows[at.SHORTEST], rows[at.LONGEST], rows[at.END] = (
        scans.min(axis=0),
        scans.max(axis=0),
        scans.min(axis=0),
    )
    rows[[at.LAST_START, at.LAST_END]], rows[at.OLD_DRONE] = FOREVER, NONE
    table[count : 2 * count, at.FIRST] = NONE
    table[count : 2 * count - 1, at.NEXT] = np.arange(count + 1, 2 * count)
    rows, group = table[2 * count : TOTALS].T, problem.group_of
    rows[at.HOME], rows[at.USABLE], rows[at.RECHARGE] = (
        groups.home[group],
        groups.usable[group],
        groups.recharge[group],
    )
    rows[at.CRUISE], rows[at.SCAN], rows[at.PEERS] = (
        groups.cruise[group],
        groups.scan[group],
        groups.drones[group],
    )
    rows[at.FIRST_PEER], rows[at.CHARGERS] = (
        _first_drones(problem)[group],
        problem.chargers[rows[at.HOME] - problem.targets],
    )
    for home in np.unique(rows[at.HOME]):
        mates = np.flatnonzero(rows[at.HOME] == home)
        rows[at.DOCKMATE, mates] = 2 * count + np.roll(mates, -1)
    table[TOTALS, [at.NEXT, at.UNPLACED]] = count
    return table


def _first_drones(problem: Problem) -> Ints:
    return 2 * len(problem.visits.target) + problem.groups.drones.cumsum() - problem.groups.drones


def _near_groups(problem: Problem) -> Ints:
    groups, targets = problem.groups, np.arange(problem.targets)[:, None]
    trips = problem.scan[groups.scan, targets] + problem.leg[groups.cruise, groups.home, targets]
    trips += problem.leg[groups.cruise, targets, groups.home]
    trips[(trips > groups.usable) | (groups.drones == 0)] = FOREVER
    order = trips.argsort(axis=1, kind="stable")[:, :_NEAR_GROUPS]
    near = np.full((problem.targets, _NEAR_GROUPS), NONE, np.int64)
    near[:, : order.shape[1]] = np.where(trips[targets, order] < FOREVER, _first_drones(problem)[order], NONE)
    return near


def _near_targets(problem: Problem) -> Ints:
    first_visits, count = np.flatnonzero(problem.visits.number == 0), min(_NEAR_TARGETS, problem.targets)
    near = np.empty((problem.targets, count), np.int64)
    for target in range(problem.targets):
        legs = problem.leg[0, target, : problem.targets].copy()
        legs[target] = -1
        nearest = legs.argpartition(count - 1)[:count]
        near[target] = first_visits[nearest[legs[nearest].argsort(kind="stable")]]
    return near


def set_goal(state: State, earliness: int, lateness: int) -> None:
    """Widen each window by the goal, then narrow it by what the target's other visits imply."""
    rows = state.table[: state.knob[at.VISITS]].T
    earliness += state.knob[at.PAST_EARLINESS]
    lateness += state.knob[at.PAST_LATENESS]
    least = np.maximum(rows[at.OPENS] - earliness, rows[at.FIRST_START])
    most = np.minimum.reduce(
        [rows[at.DUE] + lateness, rows[at.LAST_END], rows[at.LAST_START] + rows[at.LONGEST]]
    )
    near, far = rows[at.SHORTEST], rows[at.LONGEST] + rows[at.GAP]
    order = rows[at.EARLIER].argsort(kind="stable")
    by_number = np.split(order, np.bincount(rows[at.EARLIER]).cumsum()[:-1])[1:]
    for later in by_number:
        least[later] = np.maximum(least[later], least[later - 1] + near[later])
        most[later] = np.minimum(most[later], most[later - 1] + far[later])
    for later in reversed(by_number):
        least[later - 1] = np.maximum(least[later - 1], least[later] - far[later])
        most[later - 1] = np.minimum(most[later - 1], most[later] - near[later])
    rows[at.NOT_BEFORE], rows[at.NOT_AFTER], rows[at.PRICE] = least, most, _FIRST_PRICE
    state.knob[at.LAST_LANDING] = state.knob[at.HORIZON] + lateness


def sortie_rows(state: State) -> Ints:
    visits = int(state.knob[at.VISITS])
    return visits + np.flatnonzero(state.table[visits : 2 * visits, at.FIRST] != NONE)


def unplaced_rows(state: State) -> Ints:
    """In the order in which they are due."""
    visits = state.table[: state.knob[at.VISITS]]
    rows = np.flatnonzero(visits[:, at.SORTIE] == NONE)
    return rows[(visits[rows, at.NOT_BEFORE] + visits[rows, at.NOT_AFTER]).argsort(kind="stable")]


def earliness(state: State) -> int:
    """E over the visits that are placed."""
    visits = state.table[: state.knob[at.VISITS]]
    placed = visits[visits[:, at.SORTIE] != NONE].T
    return int(
        (placed[at.OPENS] - state.table[placed[at.SORTIE], at.LEAVES] - placed[at.START]).max(initial=0)
    )


def put_off(state: State, delay: int) -> None:
    """Move the whole schedule later, which breaks no hard rule. Its sorties must then be refreshed."""
    state.table[sortie_rows(state), at.LEAVES] += max(delay, 0)


def measure(state: State) -> Score:
    """The score of a table with every visit placed. It leaves out only idle stops past the horizon."""
    table, horizon = state.table, state.knob[at.HORIZON]
    visits, sorties = table[: state.knob[at.VISITS]].T, table[sortie_rows(state)].T
    leaves = table[visits[at.SORTIE], at.LEAVES]
    early = np.maximum(visits[at.OPENS] - leaves - visits[at.START], 0)
    last_landings = (sorties[at.LEAVES] + sorties[at.LENGTH])[sorties[at.NEXT] == NONE]
    late = np.concatenate(
        [leaves + visits[at.END] - visits[at.DUE], sorties[at.LEAVES] - horizon, last_landings - horizon]
    )
    late = np.maximum(late, 0)
    past = state.knob[[at.PAST_EARLINESS, at.PAST_LATENESS]]
    worst = np.maximum((early.max(), late.max()) - past, 0).tolist()
    return Score._make(
        [*worst, int(early.sum() + late.sum()), *table[TOTALS, [at.CHANGES, at.AIRBORNE]].tolist()]
    )
