"""The bound at a node: weights on the visits that the drones cannot carry between them.

Give the visits any weights, with the sum W, such that no set that a drone can fly weighs more than some T > 0. A plan
splits the visits into at most `drones` such sets. So there is none if W > drones * T (Farley's bound), and
none holds a set lighter than W - (drones - 1) * T (reduced-cost fixing).

The weights are the duals of the linear programme, rounded to whole numbers. They are used only after a scan of all
possible sets has found none heavier than T, so the proof is exact however wrong the duals are. Whether a drone can
fly a set within the node's limits is dear to test, and is asked only of those that are too heavy.
"""

from cpplan.engine.jit import inner
from cpplan.models.drsfmv.paper.kernels.orders import can_fly
from cpplan.models.drsfmv.paper.kernels.simplex import PENALTY, pivot, reset, update_duals
from cpplan.models.drsfmv.paper.kernels.tree import (
    BYTES,
    NONE,
    Tree,
    current,
    is_possible,
    members_of,
    rule_out,
    work_done,
)
from cpplan.models.drsfmv.problem import Ints

#: The weight of a dual of 1, and T.
_DRONE = 2**30
_HEAVIEST = _DRONE + 2**14
#: Keeps all sums of weights far from overflow.
_LARGEST_DUAL = 1e6
#: Rounding errors add up, so the basis is reset after so many pivots.
_OLDEST_BASIS = 20_000
_FOUND_PER_SCAN = 64
_SETS_PER_SCAN = 200_000
_WORK_PER_CALL = 2_000_000
_WEIGHING_WORK = 3


@inner
def _weight(weights: Ints, members: int) -> int:
    total = 0
    for byte in range(BYTES):
        total += weights[byte, members >> 8 * byte & 255]
    return total


@inner
def _reweigh(tree: Tree) -> None:
    duals = tree.basis.duals
    for visit in range(len(duals)):
        weight = int(duals[visit] * _DRONE) if abs(duals[visit]) < _LARGEST_DUAL else 0
        table, bit = tree.weights[visit >> 3], 1 << (visit & 7)
        for lower in range(bit):
            table[bit + lower] = table[lower] + weight
    tree.progress[0].is_steady = False
    tree.progress[0].work += len(duals) * (len(duals) + 32)


@inner
def _survives(tree: Tree, number: int) -> bool:
    """Whether a drone might fly this possible set within the node's limits. If not, it is ruled out."""
    progress, entry = tree.progress[0], tree.entries[number]
    if entry.flown_at != progress.nodes:
        if not can_fly(tree.goal, tree.orders, tree.limits[progress.depth], tree.members[entry.place]):
            rule_out(tree, entry.place)
            return False
        entry.flown_at = progress.nodes
    return True


@inner
def start_pricing(tree: Tree) -> None:
    """Go on from the last node's basis."""
    progress = tree.progress[0]
    if progress.nodes == 1 or progress.basis_age > _OLDEST_BASIS:
        reset(tree.basis)
        progress.basis_age = 0
    for row in range(len(tree.basis.columns)):
        column = tree.basis.columns[row]
        column.cost = 1.0 if is_possible(tree, column.number) and _survives(tree, column.number) else PENALTY
    progress.pivots = progress.cursor = 0
    update_duals(tree.basis)
    _reweigh(tree)


@inner
def price_candidates(tree: Tree) -> bool:
    """Pivot on the heaviest candidate. False only if no possible one is too heavy."""
    progress, best, heaviest = tree.progress[0], NONE, _HEAVIEST
    progress.work += _WEIGHING_WORK * len(tree.candidates)
    end = work_done(tree) + _WORK_PER_CALL
    for index in range(len(tree.candidates)):
        candidate = tree.candidates[index]
        weight = _weight(tree.weights, candidate.members)
        if weight > heaviest and is_possible(tree, candidate.number):
            if _survives(tree, candidate.number):
                best, heaviest = candidate.number, weight
            if work_done(tree) > end:
                break
    if best != NONE:
        pivot(tree.basis, best, members_of(tree, best))
        progress.pivots += 1
        progress.basis_age += 1
        _reweigh(tree)
    return best != NONE or work_done(tree) > end


@inner
def scan_sets(tree: Tree) -> bool:
    """Make candidates of the next sets that are too heavy. False once a whole scan has led to no pivot.

    The scan runs backwards, so ruling out a set never moves one that is yet to be scanned behind the cursor.
    """
    progress, members, weights, found = tree.progress[0], tree.members, tree.weights, 0
    if progress.cursor == 0:
        if progress.is_steady:
            return False
        progress.cursor, progress.is_steady = len(members), True
    place = first = min(progress.cursor, current(tree).possible)
    last = max(first - _SETS_PER_SCAN, 0)
    while place > last and found < _FOUND_PER_SCAN:
        place -= 1
        if _weight(weights, members[place]) > _HEAVIEST:
            candidate = tree.candidates[progress.next_candidate]
            candidate.number, candidate.members = tree.numbers[place], members[place]
            progress.next_candidate = (progress.next_candidate + 1) % len(tree.candidates)
            found += 1
    progress.cursor = place
    progress.work += _WEIGHING_WORK * (first - place)
    return True


@inner
def rule_out_light_sets(tree: Tree) -> bool:
    """Call this once no possible set is too heavy. False if the weights refute the node."""
    total, drones = _weight(tree.weights, (1 << len(tree.basis.duals)) - 1), tree.goal.drones
    if total > drones * _HEAVIEST:
        return False
    lightest = total - (drones - 1) * _HEAVIEST
    tree.progress[0].work += 2 * _WEIGHING_WORK * current(tree).possible
    for place in range(current(tree).possible - 1, -1, -1):
        if _weight(tree.weights, tree.members[place]) < lightest:
            rule_out(tree, place)
    return True
