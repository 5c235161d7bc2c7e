import pytest

from cpplan.core.errors import PlacedError
from cpplan.core.roads import Node, TwoWayRoad, path_in_tree, require_network, road_graph, shortest_tree


def roads(*pairs):
    return [TwoWayRoad(origin=origin, destination=destination) for origin, destination in pairs]


@pytest.mark.parametrize(
    ("pairs", "nodes", "place", "cause"),
    [
        (["ab", "cd"], None, ("roads", 1), "c - d is disconnected"),
        (["ab", "ba"], None, ("roads", 1), r"roads\[0\] already joins"),
        (["ab", "bb"], None, ("roads", 1), "starts and ends"),
        (["bc"], None, ("base",), "no road starts or ends"),
        (["ab", "bc"], "ab", ("roads", 1, "to"), 'no node has the id "c"'),
        (["ab"], "aba", ("nodes", 2, "id"), "duplicate"),
    ],
)
def test_a_faulty_network_is_refused(pairs, nodes, place, cause):
    with pytest.raises(PlacedError, match=cause) as error:
        require_network(roads(*pairs), nodes and [Node(id=node) for node in nodes], "a", "base")
    assert error.value.place == place


def test_shortest_paths_cope_with_roads_of_length_0():
    distance, before = shortest_tree(road_graph(roads("ab", "bc", "ac", "cd")), "a", [0, 0, 5, 2])
    assert distance == {"a": 0, "b": 0, "c": 0, "d": 2}
    assert path_in_tree(before, "a", "d") == list("abcd")
