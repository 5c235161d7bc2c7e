"""Networks of two-way roads: their records, what is refused, and shortest paths."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pydantic import Field

from cpplan.core.errors import PlacedError
from cpplan.core.points import Point, require_one_region
from cpplan.core.schema import Id, Record, require_unique
from cpplan.core.text import printable, quoted

if TYPE_CHECKING:
    from networkx import Graph


class Node(Record):
    """A junction, or the end of a road."""

    id: Id
    at: Point | None = None


class TwoWayRoad(Record):
    """A road that can be followed in either direction. Each model adds its own figures."""

    origin: Id = Field(validation_alias="from", serialization_alias="from")
    destination: Id = Field(validation_alias="to", serialization_alias="to")

    @property
    def ends(self) -> tuple[str, str]:
        return self.origin, self.destination

    @property
    def label(self) -> str:
        """The road's name in a message."""
        return printable(f"{self.origin} - {self.destination}")


def road_graph(roads: Sequence[TwoWayRoad]) -> "Graph":
    """A graph on the nodes' ids. Each edge has `road`, its index in the list."""
    import networkx as nx

    return nx.Graph((*road.ends, {"road": index}) for index, road in enumerate(roads))


def require_network(roads: Sequence[TwoWayRoad], nodes: Sequence[Node] | None, home: str, key: str) -> None:
    """Refuse unknown nodes, loops, parallel roads, and roads cut off from `home`, the file's field `key`."""
    import networkx as nx

    if nodes is not None:
        _require_listed(roads, nodes)
    _require_simple(roads)
    graph = road_graph(roads)
    if home not in graph:
        raise PlacedError(f"no road starts or ends at the node {quoted(home)}", key)
    reached = nx.node_connected_component(graph, home)
    for index, road in enumerate(roads):
        if road.origin not in reached:
            cause = (
                f"the road {road.label} is disconnected: no roads lead to it from the {key} {quoted(home)}"
            )
            raise PlacedError(cause, "roads", index)


def _require_listed(roads: Sequence[TwoWayRoad], nodes: Sequence[Node]) -> None:
    require_unique((node.id, ("nodes", index, "id")) for index, node in enumerate(nodes))
    require_one_region((node.at, ("nodes", index, "at")) for index, node in enumerate(nodes) if node.at)
    known = {node.id for node in nodes}
    for index, road in enumerate(roads):
        for key, end in zip(("from", "to"), road.ends, strict=True):
            if end not in known:
                raise PlacedError(f"no node has the id {quoted(end)}", "roads", index, key)


def _require_simple(roads: Sequence[TwoWayRoad]) -> None:
    """A path of node ids names a road only if no other road joins the same two nodes."""
    first: dict[frozenset[str], int] = {}
    for index, road in enumerate(roads):
        if road.origin == road.destination:
            cause = f"the road starts and ends at {quoted(road.origin)}; split a loop at two more nodes"
            raise PlacedError(cause, "roads", index)
        if (earlier := first.setdefault(frozenset(road.ends), index)) != index:
            cause = (
                f"roads[{earlier}] already joins {road.label}; roads are two-way, so list each once, "
                "and split a parallel road at a new node"
            )
            raise PlacedError(cause, "roads", index)


def shortest_tree(graph: "Graph", source: Any, lengths: Sequence[float]) -> tuple[dict, dict]:
    """Each node's distance from the source, nearest first, and the node before it on the way there."""
    import networkx as nx

    before, distance = nx.dijkstra_predecessor_and_distance(
        graph, source, weight=lambda _, __, edge: lengths[edge["road"]]
    )
    return distance, {node: before[node][0] for node in distance if node != source}


def path_in_tree(before: Any, source: Any, goal: Any) -> list:
    """The nodes from the source of a `shortest_tree` to the goal, both included."""
    path = [goal]
    while path[-1] != source:
        path.append(before[path[-1]])
    return path[::-1]
