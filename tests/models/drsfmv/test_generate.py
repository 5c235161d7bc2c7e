from itertools import pairwise

import pytest

import cpplan


def test_the_seed_decides_the_instance():
    first, again, other = (cpplan.generate("drsfmv", seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.targets != other.targets


@pytest.mark.parametrize(("targets", "visits"), [(1, 1), (1, 2000), (7, 56), (300, 700)])
def test_the_sizes_are_those_asked_for(targets, visits):
    instance = cpplan.generate("drsfmv", targets=targets, visits=visits, drones=3, slots=9)
    assert len(instance.targets) == targets
    assert sum(len(target.windows) for target in instance.targets) == visits
    assert (instance.fleet[0].drones, instance.fleet[0].slots) == (3, 9)


def test_windows_and_gaps_follow_the_paper():
    for target in cpplan.generate("drsfmv").targets:
        assert all(opens % 180 == 0 and due == opens + 180 <= 1440 for opens, due in target.windows)
        pauses = [later[0] - earlier[1] for earlier, later in pairwise(target.windows)]
        assert min(pauses) >= 0
        assert target.max_gap_min == max(pauses) + 30


def test_the_default_has_a_plan():
    assert cpplan.solve(cpplan.generate("drsfmv"), gap=1, workers=1).objective is not None


@pytest.mark.parametrize(
    "sizes", [{"targets": 0}, {"targets": 10**9}, {"visits": 3}, {"drone": 2}, {"seed": -1}]
)
def test_a_bad_size_is_named(sizes):
    with pytest.raises(cpplan.InputError) as caught:
        cpplan.generate("drsfmv", **sizes)
    assert caught.value.place in sizes
