"""How soon the bundled drsfmv example is built by `cpplan.formulate`, and proven with one rule of a user's own."""

import re
import time
from collections.abc import Callable

import click

import cpplan
from bench.measure import header, row, verdict, warm
from cpplan.models.drsfmv.formulate import DrsfmvFormulation

_BUILD_S, _PROOF_S = 1, 10
ONTARIO, JURUPA, NORCO = "I-10 Ontario", "SR-60 Jurupa", "I-15 Norco"

Rule = Callable[[DrsfmvFormulation], object]


def after(minutes: int) -> Rule:
    return lambda f: f.model.add(
        f.visits[ONTARIO, 0].start >= f.visits[JURUPA, 0].end + minutes * f.ticks_per_min
    )


def apart(*targets: str) -> Rule:
    return lambda f: f.model.add_no_overlap(
        visit.interval for (target, _), visit in f.visits.items() if target in targets or not targets
    )


def by_ontario(is_so: bool, *numbers: int) -> Rule:
    return lambda f: [f.model.add(f.visits[NORCO, n].by_group["ontario-quad"] == is_so) for n in numbers]


def pinned(number: int, minute: int) -> Rule:
    return lambda f: f.model.add(f.visits[JURUPA, number].start == minute * f.ticks_per_min)


def at_once(f: DrsfmvFormulation) -> None:
    """Only the two drones at Corona reach these three."""
    for other in ("SR-91 Green River", "SR-71 Chino"):
        f.model.add(f.visits[other, 0].start == f.visits["SR-91 Corona", 1].start)


RULES: dict[str, Rule] = {
    "15 min after another visit": after(15),
    "60 min after another visit": after(60),
    "two targets apart": apart(ONTARIO, JURUPA),
    "all visits apart": apart(),
    "a group forbidden": by_ontario(False, 0),
    "a group fixed": by_ontario(True, 0),
    "a group fixed for a target": by_ontario(True, 0, 1, 2),
    "pinned early": pinned(1, 100),
    "pinned late": pinned(2, 340),
    "pinned far past the horizon": pinned(2, 2_000),
    "three visits at once": at_once,
    "before its own last visit": lambda f: f.model.add(f.visits[NORCO, 1].end <= f.visits[NORCO, 0].start),
}


@click.command(help=__doc__)
@click.option("--only", default="", help="A regular expression for the rules' names.")
@click.option("--workers", default=2, show_default=True)
def main(only: str, workers: int) -> None:
    warm("drsfmv")
    instance = cpplan.load(model="drsfmv")
    plan = cpplan.solve(instance, 2)
    builds, proofs = [], []
    header(
        "rule",
        "start",
        "build (s)",
        "status",
        "objective",
        "bound",
        "proof (s)",
        "ends (s)",
        "airborne (min)",
    )
    for name in (name for name in RULES if re.search(only, name)):
        for start in (plan, None):
            began = time.monotonic()
            formulation = cpplan.formulate(instance, start=start)
            builds.append(time.monotonic() - began)
            RULES[name](formulation)
            new = formulation.solve(time_limit=_PROOF_S, workers=workers)
            assert new.objective is None or not cpplan.check(instance, new)
            proof_s = new.history[-1].elapsed_s if new.status == "optimal" else new.elapsed_s
            proofs.append(new.status in ("optimal", "infeasible"))
            figures = (
                new.objective,
                new.bound,
                proof_s if proofs[-1] else None,
                new.elapsed_s,
                new.airborne_min,
            )
            cells = ("-" if figure is None else figure for figure in figures)
            row(name, "yes" if start else "no", builds[-1], new.status, *cells)
    print()
    verdict(f"Built within {_BUILD_S} s", max(builds) <= _BUILD_S, f"at most {max(builds):.2f} s")
    verdict(f"Proven within {_PROOF_S} s", all(proofs), f"{sum(proofs)} of {len(proofs)}")


if __name__ == "__main__":
    main()
