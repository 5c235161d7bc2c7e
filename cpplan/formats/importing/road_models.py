"""`vehicle-drone` and `arc-inventory` instances from a road network."""

import math
from typing import Any

import networkx as nx
import shapely

from cpplan.core.errors import InputError
from cpplan.core.text import counted, quoted
from cpplan.formats.importing.docks import own_docks
from cpplan.formats.importing.geometry import apart, point, space
from cpplan.formats.importing.network import Network
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.reading import matching
from cpplan.formats.importing.table import Notes, Table
from cpplan.models.arc_inventory import instance as inventory_limits
from cpplan.models.vehicle_drone import instance as patrol_limits

Ends = tuple[str, str]

_USUAL_TASKS = 100
_PERIODS = 6
#: With this demand, a road needs a scan in every fourth period.
_DEMAND = 0.25


def _nearest_node(network: Network, at: Any) -> str:
    nodes = [node for node in network.graph if node in network.at]
    if not nodes:
        raise InputError("the nodes have no coordinates; give --nodes, or --base", place="--dock")
    spots = space([network.at[node] for node in nodes], network.on_globe)
    return nodes[apart(spots, space(at, network.on_globe)).argmin()]


def _base(network: Network, options: Options, limit: int, notes: Notes) -> str:
    """The base, after the network is cut down to what is joined to it."""
    base, docks = options.base, own_docks(options, network.on_globe, notes)
    if len(docks) + (base is not None) > 1:
        raise InputError("this model has one base; give one --dock or --base")
    if docks:
        base = _nearest_node(network, docks[0].shape)
        notes.assumed(f"the base is {quoted(base)}, the node nearest to the dock")
    if base is not None and base not in network.graph:
        raise InputError(f"there is no node {quoted(base)}", place="--base")
    network.keep_connected(base, notes)
    if (roads := network.graph.size()) > limit:
        raise InputError(
            f"{roads:,} roads are past this model's limit of {limit:,}; narrow them with --where"
        )
    if base is None:
        nodes = list(network.graph)
        trees = [
            nx.shortest_path_length(network.graph, node, weight="km")
            for node in nodes[:: 1 + len(nodes) // 24]
        ]
        base = min(nodes, key=lambda node: sum(tree[node] ** 2 for tree in trees))
        notes.assumed(f"the base is the central node {quoted(base)} (--base, --dock)")
    return base


def _watched(
    network: Network, table: Table, roads: list[Ends], options: Options, notes: Notes
) -> dict[Ends, float]:
    """The roads to monitor, with their weights."""
    places = {row.place for row in matching(table, options.monitor, "--monitor")}
    weights = {}
    for ends in roads:
        if rows := [row for row in network.graph.edges[ends]["rows"] if row.place in places]:
            weights[ends] = max(1 if row.weight is None else row.weight for row in rows)
    count = options.top or (len(weights) if options.monitor else _USUAL_TASKS)
    chosen = set(sorted(weights, key=lambda ends: (-weights[ends], -network.graph.edges[ends]["km"]))[:count])
    which = f"the {'heaviest' if options.weight else 'longest'} " if len(chosen) < len(weights) else ""
    notes.assumed(
        f"{which}{len(chosen):,} of {counted(network.graph.size(), 'road')} are monitored (--monitor, --top)"
    )
    return {ends: weight for ends, weight in weights.items() if ends in chosen}


def _nodes(network: Network) -> list[dict[str, Any]]:
    at = {node: point(place, network.on_globe) for node, place in network.at.items()}
    return [{"id": node, "at": at.get(node)} for node in network.graph]


def _spots(table: Table, options: Options) -> list[Any]:
    rows = matching(table, options.monitor, "--monitor")
    return [row for row in rows if row.shape is not None and not row.shape.length]


def vehicle_drone(network: Network, table: Table, options: Options, notes: Notes) -> dict[str, Any]:
    base = _base(network, options, patrol_limits.MAX_ROADS, notes)
    figures = options.figures(notes, "endurance_min", "reserve_min", "cruise_kmh", "vehicle_kmh")
    notes.assumed("launch and recovery take 2 min each (--set drone.launch_min=...)")
    spots = _spots(table, options)
    notes.about(
        "changed", "moved {} with a point to the nearest node, as a task", (row.place for row in spots)
    )
    points = [_nearest_node(network, at) for row in spots for at in shapely.get_coordinates(row.shape)]
    usable = figures["endurance_min"] - figures["reserve_min"]
    return {
        "base": base,
        "vehicle_kmh": figures["vehicle_kmh"],
        "drone": {
            "cruise_kmh": figures["cruise_kmh"],
            "endurance_min": usable,
            "launch_min": 2,
            "recovery_min": 2,
        },
        "point_tasks": list(dict.fromkeys(points)),
        "line_tasks": list(_watched(network, table, list(network.graph.edges), options, notes)),
        "nodes": _nodes(network),
        "roads": [{"from": one, "to": other, "km": km} for one, other, km in network.graph.edges(data="km")],
    }


def arc_inventory(network: Network, table: Table, options: Options, notes: Notes) -> dict[str, Any]:
    base, graph = _base(network, options, inventory_limits.MAX_ROADS, notes), network.graph
    notes.about(
        "left out", "{} with a point, as this model watches roads", (r.place for r in _spots(table, options))
    )
    drone = options.figures(notes, "endurance_min", "reserve_min", "cruise_kmh", "scan_kmh")
    battery = drone["endurance_min"] - drone["reserve_min"]
    for *_, road in graph.edges(data=True):
        road["energy"] = max(0.01, round(road["km"] * 60 / drone["cruise_kmh"], 2))
        road["scan"] = max(0, round(road["km"] * 60 / drone["scan_kmh"] - road["energy"], 2))
    home = nx.shortest_path_length(graph, base, weight="energy")
    fits = {
        (a, b): home[a] + road["energy"] + road["scan"] + home[b] < battery
        for a, b, road in graph.edges(data=True)
    }
    far = (row.place for ends in fits if not fits[ends] for row in graph.edges[ends]["rows"])
    notes.about(
        "left out", "the monitoring of roads beyond one battery from the base (--endurance), in {}", far
    )
    watched = _watched(network, table, [ends for ends in fits if fits[ends]], options, notes)
    if not 0 < len(watched) <= inventory_limits.MAX_MONITORED:
        limit = inventory_limits.MAX_MONITORED
        raise InputError(
            f"{len(watched):,} roads to monitor are in reach, not 1 to {limit}; use --endurance or --top"
        )
    drones = options.drones or math.ceil(0.6 * _flights(graph, list(watched), home, base, battery))
    notes.assumed(
        f"{_PERIODS} periods, with a scan in every 4, or less often by --weight; cost is km, energy is minutes"
    )
    notes.assumed(
        f"{counted(drones, 'drone')} (--drones), a holding cost of 0.1 and a charge cost of 0.1 (--set)"
    )
    return {
        "periods": _PERIODS,
        "depot": base,
        "drones": [
            {"id": f"U{index + 1}", "battery": battery, "charge_cost": 0.1} for index in range(drones)
        ],
        "nodes": _nodes(network),
        "roads": [_road(ends, graph.edges[ends], watched.get(ends)) for ends in graph.edges],
    }


def _road(ends: Ends, road: dict[str, Any], weight: float | None) -> dict[str, Any]:
    plain = {
        "from": ends[0],
        "to": ends[1],
        "cost": max(0.01, round(road["km"], 2)),
        "energy": road["energy"],
    }
    if weight is None:
        return plain
    levels = {
        "max_level": 1,
        "initial_level": 1,
        "demand": [round(_DEMAND * (0.6 + 0.4 * weight), 2)] * _PERIODS,
    }
    return plain | {"scan_energy": road["scan"], "holding_cost": 0.1} | levels


def _flights(graph: Any, roads: list[Ends], home: dict[str, float], base: str, battery: float) -> int:
    """The flights in which a greedy drone scans every road once. Each drone makes two in four periods."""
    flights, here, left = 1, base, battery
    while roads:
        reach = nx.single_source_dijkstra_path_length(graph, here, left, "energy")
        choices = []
        for ends in roads:
            for near, far in (ends, ends[::-1]):
                used = reach.get(near, math.inf) + graph.edges[ends]["energy"] + graph.edges[ends]["scan"]
                if used + home[far] <= left + 1e-9:
                    choices.append((reach[near], used, far, ends))
        if choices:
            _, used, here, ends = min(choices)
            left -= used
            roads.remove(ends)
        else:
            flights, here, left = flights + 1, base, battery
    return flights
