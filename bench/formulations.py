"""`--formulation slots` beside the default, on two small instances of each model and rule set."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import click

import cpplan
from bench.measure import folder_argument, header, references, require_agreement, row, solve_here, warm

#: By folder of benchmarks.
CASES = {
    "drsfmv-paper": ("SB-2x6-01", "LA-5x6-01"),
    "persistent": ("R-N10-T6", "R-N10-T12"),
    "vehicle-drone": ("T22-1", "T23-1"),
    "network-design": ("D5S2-B", "D6S2-A"),
    "arc-inventory": ("8-2-6", "9-3-6"),
}


def cases(folder: Path) -> Iterator[tuple[str, cpplan.Instance, dict[str, str] | None]]:
    """The field benchmarks are too large or too easy, so the bundled example stands in, short of drones."""
    for objective in ("deviation", "coverage"):
        short = cpplan.load(model="drsfmv", overrides={"drones": 3, "objective": objective})
        yield f"example, 3 drones, {objective}", short, None
    for kind, names in CASES.items():
        for path, reference in references(folder / kind, f"^({'|'.join(names)})$"):
            yield path.stem, cpplan.load(path), reference


def outcome(
    instance: cpplan.Instance, reference: dict[str, str] | None, seeds: int, **options: object
) -> list[str]:
    """The worst plan, then the median time to a proof if every seed has one, or else the range of gaps."""
    plans = [solve_here(instance, seed=seed, gap=1e-9, **options).plan for seed in range(seeds)]
    for plan in plans if reference else ():
        require_agreement(plan, reference, 0.02)
    worst, gaps = f"{max(plan.objective for plan in plans):.2f}", [plan.gap for plan in plans]
    if all(plan.status == "optimal" for plan in plans):
        return [worst, f"proven in {median(plan.elapsed_s for plan in plans):.2f} s"]
    return [worst, f"gap {min(gaps):.1%} to {max(gaps):.1%}"]


@click.command()
@folder_argument
@click.option("--time-limit", default=5.0)
@click.option("--seeds", default=3)
def main(folder: Path, time_limit: float, seeds: int) -> None:
    header("model", "instance", "default: plan", "proof", "slots: plan", "proof")
    for name, instance, reference in cases(folder):
        warm(instance.model)
        cells = [
            cell
            for formulation in ("auto", "slots")
            for cell in outcome(instance, reference, seeds, time_limit=time_limit, formulation=formulation)
        ]
        row(instance.model, name, *cells)


if __name__ == "__main__":
    main()
