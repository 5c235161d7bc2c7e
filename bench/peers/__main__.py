"""cpplan beside its peers, on a folder of `drsfmv` instances. Runs that are on file are not repeated."""

from pathlib import Path

import click

from bench.drsfmv_paper import ALLOWANCE
from bench.measure import references
from bench.peers import tables
from bench.peers.trial import SOLVERS, Trial, append_trial, read_trials, results_file, run_apart

#: The MILP runs on one solver unless both are asked for.
_ON_REQUEST = "scip"

Sample = dict[Path, dict[str, str]]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--time-limit", default=10.0, type=click.FloatRange(0, min_open=True))
@click.option("--seeds", default=3, type=click.IntRange(1))
@click.option("--only", default="", help="A regular expression for the names within the sample.")
@click.option("--solvers", help=f"With commas between them, from {SOLVERS}.")
@click.option("--results", type=click.Path(path_type=Path), help="Default: bench/results/FOLDER.jsonl.")
@click.option("--plot", type=click.Path(path_type=Path), help="Default: the results' name, with .png.")
@click.option("--again", multiple=True, help="Repeat this solver's runs, after a change to it.")
@click.option("--solve/--no-solve", default=True, help="--no-solve shows only what is on file.")
def main(
    folder: Path,
    time_limit: float,
    seeds: int,
    only: str,
    solvers: str | None,
    results: Path | None,
    plot: Path | None,
    again: tuple[str, ...],
    solve: bool,
) -> None:
    rules, sample = _sample(folder, only)
    names = solvers.split(",") if solvers else [name for name in SOLVERS[rules] if name != _ON_REQUEST]
    if unknown := {*names, *again} - set(SOLVERS[rules]):
        raise click.UsageError(f"{rules} rules have no solver {min(unknown)!r}, only {SOLVERS[rules]}")
    results = results or results_file(folder)
    done = {trial.key: trial for trial in read_trials(results) if trial.solver not in again}
    found: tables.Results = {}
    for path, trial in _trials(rules, sample, names, seeds, time_limit):
        if solve and trial.key not in done:
            click.echo(f"{trial.instance}, {trial.solver}, seed {trial.seed}", err=True)
            done[trial.key] = run_apart(path, trial)
            append_trial(results, done[trial.key])
        if trial.key in done:
            found.setdefault(trial.instance, {}).setdefault(trial.solver, []).append(done[trial.key])
    if not found:
        raise click.UsageError(f"{results} has no such runs with a limit of {time_limit:g} s")
    _report(rules, sample, found, plot or results.with_suffix(".png"))


def _sample(folder: Path, only: str) -> tuple[str, Sample]:
    """Every field instance, or each paper group's first whose published value is above 0."""
    if not (folder / "reference.csv").exists():
        raise click.UsageError(f"{folder} has no reference.csv")
    rows, firsts = dict(references(folder)), {}
    rules = "paper" if all("published" in reference for reference in rows.values()) else "field"
    for path, reference in rows.items():
        if rules == "field" or float(reference["published"]) > 0:
            firsts.setdefault(path.stem.split("-")[0] if rules == "paper" else path.stem, path)
    sample = {path: reference for path, reference in references(folder, only) if path in firsts.values()}
    if not sample:
        raise click.UsageError(f"--only matches none of {', '.join(path.stem for path in firsts.values())}")
    return rules, sample


def _trials(
    rules: str, sample: Sample, solvers: list[str], seeds: int, limit: float
) -> list[tuple[Path, Trial]]:
    trials = []
    for seed in range(seeds):
        for path, reference in sample.items():
            goal = (
                float(reference["published"]) + ALLOWANCE
                if rules == "paper"
                else float(reference["best_known"])
            )
            trials += [(path, Trial(path.stem, solver, seed, limit, goal)) for solver in solvers]
    return trials


def _report(rules: str, sample: Sample, found: tables.Results, plot: Path) -> None:
    from bench.peers.plot import draw  # Late: a child's peak memory starts at its parent's.

    tables.print_medians(found)
    if rules == "paper":
        tables.print_published({path.stem: reference for path, reference in sample.items()})
        tables.print_speedups(found)
    else:
        tables.print_duel(found, "pyvrp")
    draw(found, plot)
    click.echo(f"Drew {plot}", err=True)


if __name__ == "__main__":
    main()
