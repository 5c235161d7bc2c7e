import importlib.util
from pathlib import Path

import pytest
from hypothesis import given, settings

import cpplan
from bench.peers import trial as trials
from bench.peers.milp import solve_milp
from bench.peers.outcome import Outcome
from bench.peers.tables import print_speedups
from bench.peers.trial import Trial, run_here
from cpplan.engine.settings import Settings

_spec = importlib.util.spec_from_file_location(
    "brute", Path(__file__).parents[1] / "models/drsfmv/brute_paper.py"
)
brute = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(brute)

PAPER = {"rules": "paper", "targets": 2, "visits": 2, "drones": 1, "slots": 4}


@settings(max_examples=12, derandomize=True, deadline=None)
@given(instance=brute.tiny_instances())
def test_the_milp_matches_brute_force(instance):
    plan = solve_milp(instance, Settings.checked(20, workers=1)).plan
    best = brute.best_objective(instance)
    if best is None:
        assert plan is None
    else:
        assert plan.objective == pytest.approx(best)
        assert not cpplan.check(instance, plan)


@pytest.mark.parametrize("solver", trials.SOLVERS["paper"][1:])
def test_a_peer_makes_a_plan_that_passes_the_checker(solver):
    instance = cpplan.generate("drsfmv", **PAPER)
    trial = run_here(instance, Trial("tiny", solver, 0, 20, 1440), workers=1)
    assert trial.note == ""
    assert trial.history


def test_a_plan_that_fails_the_checker_counts_as_none(monkeypatch):
    instance = cpplan.generate("drsfmv", **PAPER)
    plan = solve_milp(instance, Settings.checked(20, workers=1)).plan.model_copy(update={"drones": ()})
    monkeypatch.setattr(trials, "_solve", lambda *_: Outcome(plan, [(0.1, plan.objective)]))
    trial = run_here(instance, Trial("tiny", "highs", 0, 1, 0))
    assert trial.note.startswith("invalid")
    assert not trial.history


def test_a_timeout_counts_as_its_limit(capsys):
    ours, theirs = Trial("a", "cpplan", 0, 10, 5, [(0.1, 5)]), Trial("a", "highs", 0, 10, 5, [(1, 6)])
    print_speedups({"a": {"cpplan": [ours], "highs": [theirs]}})
    assert "| highs | 100.0 | 1 | 1 of 1 | 0 of 1 |" in capsys.readouterr().out
