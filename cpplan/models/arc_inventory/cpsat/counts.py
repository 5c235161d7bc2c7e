"""Walks as CP-SAT sees them: how often each road is flown, and whether it is scanned."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from cpplan.models.arc_inventory.problem import Ints, Problem
from cpplan.models.arc_inventory.schedule import Schedule, Walk


class Counts(NamedTuple):
    """Both by period, drone and road."""

    legs: Ints
    scans: Ints


def to_counts(problem: Problem, schedule: Schedule) -> Counts:
    """A walk stays closed and connected when it drops two of three or more passes over a road."""
    shape = (problem.periods, problem.drones)
    legs = np.zeros((*shape, len(problem.roads)), np.int64)
    scans = np.zeros((*shape, problem.monitored), np.int64)
    for flight, walk in schedule.items():
        roads = walk.roads(problem)
        passes = np.bincount(roads, minlength=len(problem.roads))
        legs[flight] = np.where(passes > 2, 2 - passes % 2, passes)
        scans[flight][[roads[leg] for leg in walk.scans]] = 1
    return Counts(legs, scans)


def to_schedule(problem: Problem, counts: Counts, without_scans: bool = False) -> Schedule:
    """A walk that scans nothing is left out, unless those `without_scans` are asked for too."""
    flights = np.argwhere((counts.legs if without_scans else counts.scans).any(axis=2)).tolist()
    return {
        (period, drone): _walk(problem, counts.legs[period, drone], counts.scans[period, drone])
        for period, drone in flights
    }


def _walk(problem: Problem, legs: Ints, scans: Ints) -> Walk:
    """An Euler tour of the legs that hang together with the depot."""
    graph = nx.MultiGraph()
    graph.add_edges_from(np.repeat(problem.ends, legs, axis=0).tolist())
    graph.remove_nodes_from(set(graph) - nx.node_connected_component(graph, 0))
    nodes = [0, *(node for _, node in nx.eulerian_circuit(graph, 0))]
    roads = Walk(nodes, []).roads(problem)
    return Walk(nodes, sorted(roads.index(road) for road in np.flatnonzero(scans).tolist()))
