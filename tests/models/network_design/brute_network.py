"""The optimum of a tiny instance: a MILP over every order of every set of targets."""

import math
from itertools import pairwise, permutations

from ortools.linear_solver import pywraplp


def optimum(instance, allows=lambda places: True):
    """Infinite if there is no plan. `allows` judges a route by the ids of its depot and stops."""
    solver, costs, targets = pywraplp.Solver.CreateSolver("SCIP"), instance.costs, instance.targets
    total, shares, visits = 0, {t.id: [] for t in targets}, {t.id: [] for t in targets}
    for depot in instance.depots:
        opened = solver.BoolVar("")
        total += costs.depot * opened
        for order in (order for size in range(len(targets)) for order in permutations(targets, size + 1)):
            if not allows({place.id for place in (depot, *order)}):
                continue
            points = [place.at.east_north for place in (depot, *order, depot)]
            flying = sum(math.dist(*leg) for leg in pairwise(points)) * 60 / instance.drone.cruise_kmh
            flown, frequency = solver.BoolVar(""), solver.NumVar(0, 10, "")
            solver.Add(flown <= opened)
            solver.Add(frequency <= 10 * flown)
            aloft = flying * frequency
            for target in order:
                dwell = solver.NumVar(0, 100, "")
                solver.Add(dwell >= target.min_dwell_min * frequency)
                solver.Add(dwell <= target.max_dwell_min * frequency)
                shares[target.id].append(dwell)
                visits[target.id].append(flown)
                aloft += dwell
            solver.Add(aloft <= instance.drone.endurance_min * frequency)
            total += costs.route * flown
            total += costs.period_min * (costs.per_flight * frequency + costs.per_flight_min * aloft)
    for target in (target for target in targets if target.share):
        solver.Add(sum(shares[target.id]) >= target.share)
        solver.Add(sum(visits[target.id]) >= 1)
        if not instance.split_visits:
            solver.Add(sum(visits[target.id]) <= 1)
    solver.Minimize(total)
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
    status = solver.Solve(parameters)
    assert status in (solver.OPTIMAL, solver.INFEASIBLE)
    return solver.Objective().Value() if status == solver.OPTIMAL else math.inf
