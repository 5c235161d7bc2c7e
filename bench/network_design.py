"""Proofs, plan quality and bounds on instances by the recipe of Zhou, Liu and Yang. Default: every part."""

import re
import statistics
import time

import click

import cpplan
from bench.measure import (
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
from cpplan.models.network_design.heuristic import paper_alns

MOST_SMALL = 12
MOST_PROVEN = 6
ALLOWANCE = 1e-6
MOST_GAP = 0.12
#: Options of `generate` for --gaps, beside the folder's large instances.
GENERATED = (
    {"seed": 1, "targets": 119, "depots": 24, "setting": "B"},
    {"seed": 2, "targets": 110, "depots": 12, "layout": "cluster"},
)


@click.command(help=__doc__)
@folder_argument
@click.option("--small", is_flag=True, help="The small instances against their references.")
@click.option("--large", is_flag=True, help="The large instances over several seeds.")
@click.option("--gaps", is_flag=True, help="The gaps of the large instances and two generated ones, in 60 s.")
@click.option("--baseline", is_flag=True, help="The paper's ALNS alone: 10 runs of 10,000 iterations.")
@click.option("--split", is_flag=True, help="The large instances with and without split visits.")
@click.option("--until-goal", is_flag=True, help="Past six targets, stop --small at the reference.")
@click.option(
    "--time-limit",
    type=float,
    help="Default: 10 s for small instances, 15 s for large ones, 60 s for --gaps.",
)
@only_option
@click.option("--seeds", default=5, help="Seeds for --large.")
@click.option("--split-seeds", default=1, help="Seeds for --split.")
@click.option("--workers", type=int)
def main(folder, until_goal, time_limit, only, seeds, split_seeds, workers, **parts):
    warm("network-design")
    cases = [(cpplan.load(path), reference) for path, reference in references(folder, only)]
    small = [case for case in cases if len(case[0].targets) <= MOST_SMALL]
    large = [instance for instance, _ in cases if len(instance.targets) > MOST_SMALL]
    options = {"time_limit": time_limit or 15, "workers": workers}
    jobs = {
        "small": lambda: _small(small, until_goal, options | {"time_limit": time_limit or 10}),
        "large": lambda: _large(large, seeds, options),
        "gaps": lambda: _gaps(large, only, options | {"time_limit": time_limit or 60}),
        "baseline": lambda: _baseline(large),
        "split": lambda: _split(large, split_seeds, options),
    }
    for name, job in jobs.items():
        if parts[name] or not any(parts.values()):
            job()
            print()


def _small(cases, until_goal, options):
    header("instance", "objective", "bound", "best known", "status", "goal met", "reached (s)", "s")
    for instance, reference in cases:
        known = float(reference["best_known"])
        goal, must_prove = known * (1 + ALLOWANCE), len(instance.targets) <= MOST_PROVEN
        stop_at = goal if until_goal and not must_prove else -1
        result = solve_here(instance, lambda plan, stop_at=stop_at: plan.objective <= stop_at, **options)
        plan = result.plan
        require_agreement(plan, reference, known * ALLOWANCE)
        met = plan.objective <= goal and (plan.status == "optimal" or not must_prove)
        row(
            instance.name, plan.objective, plan.bound, known, plan.status, "yes" if met else "no",
            result.time_to(goal), result.seconds,
        )  # fmt: skip


def _large(instances, seeds, options):
    header("instance", "mean", "best", "worst", "spread (%)", "bound", "mean gap (%)", "first plan (s)")
    for instance in instances:
        results = [solve_here(instance, seed=seed, **options) for seed in range(seeds)]
        costs, bound = [r.plan.objective for r in results], max(r.plan.bound for r in results)
        assert bound <= min(costs), f"{instance.name}: the bound is above a known plan"
        mean, spread = statistics.mean(costs), 100 * (max(costs) / min(costs) - 1)
        first = max(result.first_s for result in results)
        row(instance.name, mean, min(costs), max(costs), spread, bound, 100 * (1 - bound / mean), first)


def _gaps(instances, only, options):
    generated = [cpplan.generate("network-design", **recipe) for recipe in GENERATED]
    header("instance", "objective", "bound", "gap (%)", "gap at 10 s (%)", "gap at 30 s (%)")
    gaps = {}
    for instance in instances + [instance for instance in generated if re.search(only, instance.name)]:
        plan = solve_here(instance, **options).plan
        gaps[instance.name] = 1 - plan.bound / plan.objective
        earlier = (100 * _gap_at(plan, seconds) for seconds in (10, 30))
        row(instance.name, plan.objective, plan.bound, 100 * gaps[instance.name], *earlier)
    print()
    for name, gap in gaps.items():
        verdict(f"{name}: a gap of at most {MOST_GAP:.0%}", gap <= MOST_GAP, f"{gap:.1%}")


def _gap_at(plan, seconds):
    reached = [step for step in plan.history if step.elapsed_s <= seconds and step.objective]
    return 1 - reached[-1].bound / reached[-1].objective if reached else 1.0


def _baseline(instances):
    header("instance", "ALNS best of 10", "ALNS mean", "mean over best (%)", "s a run")
    for instance in instances:
        began = time.monotonic()
        plans = [paper_alns(instance, seed) for seed in range(10)]
        seconds = (time.monotonic() - began) / len(plans)
        assert not any(cpplan.check(instance, plan) for plan in plans)
        best, mean = min(plan.objective for plan in plans), statistics.mean(plan.objective for plan in plans)
        row(instance.name, best, mean, 100 * (mean / best - 1), seconds)


def _split(instances, seeds, options):
    header("instance", "unsplit", "split", "saving (%)")
    for instance in instances:
        variants = [instance.model_copy(update={"split_visits": allowed}) for allowed in (False, True)]
        unsplit, split = (
            statistics.mean(solve_here(variant, seed=seed, **options).plan.objective for seed in range(seeds))
            for variant in variants
        )
        row(instance.name, unsplit, split, 100 * (1 - split / unsplit))


if __name__ == "__main__":
    main()
