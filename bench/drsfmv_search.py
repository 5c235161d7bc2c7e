"""Field rules where the search is hard: the folders drsfmv-classic, drsfmv-short and drsfmv-coverage.

The runs are also filed for `python -m bench.peers`, which then has only the peer left to run.
"""

import math
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import click

import cpplan
from bench.measure import (
    Measured,
    folder_argument,
    header,
    only_option,
    references,
    require_agreement,
    row,
    solve_here,
    verdict,
    warm,
)
from bench.peers.trial import Trial, append_trial, results_file

#: The reference values are rounded to 0.01.
_ALLOWANCE = 0.005
#: The days on real roads, on which the bound is held to a target.
_REAL_DAYS = ("calgary", "los-angeles")


class Case(NamedTuple):
    """An instance, its row of reference.csv, and a run for each seed."""

    name: str
    reference: dict[str, str]
    #: Whether targets are visited again and again, unlike in a routing instance.
    is_day: bool
    runs: list[Measured]

    @property
    def known(self) -> float:
        return float(self.reference["best_known"])

    @property
    def objectives(self) -> list[float]:
        """By seed. Infinite without a plan."""
        return [math.inf if run.plan.objective is None else run.plan.objective for run in self.runs]

    @property
    def bounds(self) -> list[float]:
        return [run.plan.bound or 0.0 for run in self.runs]


def _by_seed(values: list[float], spec: str = ".2f") -> str:
    return ", ".join(format(value, spec) for value in values)


def classic(cases: list[Case]) -> None:
    header("instance", "drones", "E + L by seed (min)", "median s to 0")
    for case in cases:
        seconds = median(run.time_to(0) for run in case.runs)
        row(
            case.name,
            case.reference["drones"],
            _by_seed(case.objectives),
            seconds if seconds < math.inf else "-",
        )
    print()
    at_zero = [seed.count(0) for seed in zip(*(case.objectives for case in cases), strict=True)]
    figure = f"by seed, {_by_seed(at_zero, 'd')} of {len(cases)}"
    verdict("At least 17 in 20 at 0", 20 * min(at_zero) >= 17 * len(cases), figure)
    worst = max(cases, key=lambda case: max(case.objectives))
    verdict("None above 30 min", max(worst.objectives) <= 30, f"{max(worst.objectives):.2f} on {worst.name}")


def short(cases: list[Case]) -> None:
    header("instance", "best known", "E + L by seed (min)", "bound by seed")
    for case in cases:
        row(case.name, case.known, _by_seed(case.objectives), _by_seed(case.bounds))
    print()

    def agrees(case: Case) -> bool:
        return max(case.objectives) - min(case.objectives) <= max(5, 0.05 * min(case.objectives))

    def is_bounded(case: Case) -> bool:
        return all(2 * bound >= plan for bound, plan in zip(case.bounds, case.objectives, strict=True))

    _for_each(
        "Every seed at or below the best known", cases, lambda c: max(c.objectives) <= c.known + _ALLOWANCE
    )
    _for_each("Seeds within 5% or 5 min of each other", cases, agrees)
    real = [case for case in cases if case.name.startswith(_REAL_DAYS)]
    _for_each("A bound of at least half the plan on real roads", real, is_bounded)


def coverage(cases: list[Case]) -> None:
    header(
        "instance", "total priority", "known to be collected", "collected by seed", "mean share of known (%)",
        "bound above collected (%)",
    )  # fmt: skip
    shares, excesses = {}, []
    for case in cases:
        total = float(case.reference["total_priority"])
        collected = [max(total - lost, 0) for lost in case.objectives]
        shares[case.name] = [100 * value / (total - case.known) for value in collected]
        excesses.append(
            fmean(
                100 * ((total - bound) / value - 1) if value else math.inf
                for bound, value in zip(case.bounds, collected, strict=True)
            )
        )
        figures = (f"{total:g}", f"{total - case.known:g}", _by_seed(collected, "g"))
        row(case.name, *figures, fmean(shares[case.name]), excesses[-1])
    print()
    _for_each(
        "Every seed collects 99% of the known priority", cases, lambda case: min(shares[case.name]) >= 99
    )
    if days := [fmean(shares[case.name]) for case in cases if case.is_day and case.known > 0]:
        verdict("103% on average over the days that lose any", fmean(days) >= 103, f"{fmean(days):.1f}%")
    verdict("The bound within 15% on average", fmean(excesses) <= 15, f"{fmean(excesses):.1f}%")


def _for_each(target: str, cases: list[Case], holds: Callable[[Case], bool]) -> None:
    if cases:
        missed = [case.name for case in cases if not holds(case)]
        verdict(target, not missed, f"not on {', '.join(missed)}" if missed else f"on all {len(cases)}")


#: By the folder's name: its report, and the seconds that its targets are set for.
_SUITES = {
    "drsfmv-classic": (classic, 10.0),
    "drsfmv-short": (short, 5.0),
    "drsfmv-coverage": (coverage, 10.0),
}


@click.command(help=__doc__)
@folder_argument
@click.option(
    "--time-limit", type=click.FloatRange(0, min_open=True), help="Default: 10; 5 for drsfmv-short."
)
@click.option("--seeds", default=3, type=click.IntRange(1))
@only_option
def main(folder: Path, time_limit: float | None, seeds: int, only: str) -> None:
    if folder.resolve().name not in _SUITES:
        raise click.UsageError(f"the folder must be one of {', '.join(_SUITES)}")
    if not (chosen := list(references(folder, only))):
        raise click.UsageError("--only matches no instance")
    report, usual_limit = _SUITES[folder.resolve().name]
    time_limit, cases = time_limit or usual_limit, []
    warm("drsfmv")
    for path, reference in chosen:
        instance = cpplan.load(path)
        case = Case(path.stem, reference, any(target.windows[1:] for target in instance.targets), [])
        for seed in range(seeds):
            run = solve_here(instance, lambda plan: plan.objective == 0, time_limit=time_limit, seed=seed)
            require_agreement(run.plan, reference, _ALLOWANCE)
            case.runs.append(run)
            trial = Trial(case.name, "cpplan", seed, time_limit, case.known, run.history, case.bounds[-1])
            append_trial(results_file(folder), trial)
        click.echo(f"{case.name}: {_by_seed(case.objectives)}", err=True)
        cases.append(case)
    report(cases)


if __name__ == "__main__":
    main()
