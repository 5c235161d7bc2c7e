from types import SimpleNamespace

from bench.drsfmv_search import Case, classic, coverage, short
from bench.measure import Measured


def case(name, known, objectives, bound=0.0, is_day=True):
    runs = [Measured(SimpleNamespace(objective=value, bound=bound), 1.0) for value in objectives]
    return Case(name, {"best_known": str(known), "total_priority": "200", "drones": "1"}, is_day, runs)


def verdicts(capsys):
    return [line.split(": ")[1] for line in capsys.readouterr().out.splitlines() if line.startswith("- ")]


def test_the_worst_seed_counts_and_no_plan_is_a_miss(capsys):
    classic([case("a", 0, [0, None]), case("b", 0, [0, 0])])
    assert verdicts(capsys) == ["MISSED (by seed, 2, 1 of 2)", "MISSED (inf on a)"]


def test_short_days_are_held_to_their_reference_spread_and_bound(capsys):
    short([case("calgary", 200, [100.0, 106.0], bound=53), case("city", 4, [0.0, 5.0])])
    assert verdicts(capsys) == ["MISSED (not on city)", "MISSED (not on calgary)", "met (on all 1)"]


def test_coverage_is_measured_in_priority_collected(capsys):
    coverage([case("day", 100, [96.0], bound=70), case("R1", 100, [102.0], bound=102, is_day=False)])
    assert verdicts(capsys) == ["MISSED (not on R1)", "met (104.0%)", "met (12.5%)"]
