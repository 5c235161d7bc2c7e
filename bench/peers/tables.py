"""The trials as Markdown tables."""

import math
from collections import Counter
from collections.abc import Iterable
from statistics import geometric_mean, median

from bench.measure import header, row
from bench.peers.trial import Trial

#: By instance and solver: a trial for each seed.
Results = dict[str, dict[str, list[Trial]]]

#: cpplan reports its times in whole milliseconds.
RESOLUTION_S = 0.001


def time_to(trial: Trial, objective: float) -> float:
    return next((max(at, RESOLUTION_S) for at, value in trial.history if value <= objective), math.inf)


def objective_at(trial: Trial, seconds: float = math.inf) -> float:
    return min((value for at, value in trial.history if at <= seconds), default=math.inf)


def print_medians(results: Results) -> None:
    header(
        "instance", "solver", "limit (s)", "runs with a plan", "first plan (s)", "to reference (s)",
        "objective", "gap (%)", "peak MB", "notes",
    )  # fmt: skip
    for instance, solvers in results.items():
        for solver, trials in solvers.items():
            row(
                instance,
                solver,
                f"{trials[0].time_limit:g}",
                f"{sum(bool(trial.history) for trial in trials)} of {len(trials)}",
                _median((time_to(trial, math.inf) for trial in trials), ".3f"),
                _median((time_to(trial, trial.reference) for trial in trials), ".3f"),
                _median(map(objective_at, trials), ".2f"),
                _median(map(_gap, trials), ".1f"),
                _median((trial.peak_mb or math.inf for trial in trials), ".0f"),
                "; ".join(sorted({trial.note for trial in trials} - {""})),
            )


def print_published(references: dict[str, dict[str, str]]) -> None:
    print("\nPublished figures, from other hardware. The times are of whole runs.\n")
    header("instance", "reference", "Gurobi MILP", "s", "Gurobi MINLP", "Hexaly", "s")
    columns = ("published", "milp", "milp_s", "minlp", "hexaly", "hexaly_s")
    for instance, reference in references.items():
        row(instance, *(reference[column] or "-" for column in columns))


def print_speedups(results: Results) -> None:
    """A timeout counts as its limit. For a peer that understates the ratio; for cpplan it overstates it."""
    peers = [solver for solver in next(iter(results.values())) if solver != "cpplan"]
    print("\nTime to the reference, peer / cpplan: the geometric mean over instances, of medians.\n")
    header("peer", "ratio", "instances", "peer's timeouts", "cpplan's timeouts")
    for peer in peers:
        pairs = [(s[peer], s["cpplan"]) for s in results.values() if peer in s and "cpplan" in s]
        if pairs:
            ratio = geometric_mean(_capped(theirs) / _capped(ours) for theirs, ours in pairs)
            row(peer, f"{ratio:.1f}", len(pairs), *map(_timeouts, zip(*pairs, strict=True)))


def print_duel(results: Results, peer: str) -> None:
    """The median objectives side by side. A run without a plan counts as infinitely bad."""
    pairs = {
        name: (own["cpplan"], own[peer]) for name, own in results.items() if {"cpplan", peer} <= own.keys()
    }
    if not pairs:
        return
    print(f"\nThe objective at the limit, cpplan beside {peer}: medians over seeds.\n")
    header("instance", "best known", "cpplan", peer, "better")
    winners, zeros = Counter[str](), Counter[str]()
    for name, both in pairs.items():
        ours, theirs = (median(map(objective_at, trials)) for trials in both)
        winner = "tie" if ours == theirs else "cpplan" if ours < theirs else peer
        winners[winner] += 1
        zeros.update({"cpplan": int(ours == 0), peer: int(theirs == 0)})
        row(name, both[0][0].reference, _median([ours], ".2f"), _median([theirs], ".2f"), winner)
    print(
        f"\nOf {len(pairs)} instances, cpplan is better on {winners['cpplan']} and {peer} on {winners[peer]}. "
        f"cpplan is at 0 on {zeros['cpplan']}, and {peer} on {zeros[peer]}."
    )


def _capped(trials: list[Trial]) -> float:
    return median(min(time_to(trial, trial.reference), trial.time_limit) for trial in trials)


def _timeouts(groups: Iterable[list[Trial]]) -> str:
    missed = [objective_at(trial) > trial.reference for trials in groups for trial in trials]
    return f"{sum(missed)} of {len(missed)}"


def _gap(trial: Trial) -> float:
    """Against the solver's own bound."""
    objective = objective_at(trial)
    return objective if objective in (0, math.inf) else max(0.0, 100 * (1 - trial.bound / objective))


def _median(values: Iterable[float], spec: str) -> str:
    return format(middle, spec) if math.isfinite(middle := median(values)) else "-"
