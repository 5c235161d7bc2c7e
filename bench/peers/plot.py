"""Quality against time: a panel for each instance, and the median over seeds for each solver."""

import math
from pathlib import Path
from statistics import median

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bench.peers.tables import RESOLUTION_S, Results, objective_at
from bench.peers.trial import Trial

_COLOURS = {
    "cpplan": "#0072b2",
    "highs": "#d55e00",
    "scip": "#e69f00",
    "pyvrp": "#d55e00",
    "cp-sat-arcs": "#009e73",
    "cp-sat-slots": "#cc79a7",
}


def draw(results: Results, path: Path) -> None:
    columns = min(len(results), 4 if len(results) > 6 else 3)
    rows = math.ceil(len(results) / columns)
    figure = Figure(figsize=(max(7, 3.2 * columns), 2.6 * rows + 0.9), layout="constrained")
    for number, (instance, solvers) in enumerate(results.items(), 1):
        _panel(figure.add_subplot(rows, columns, number, title=instance, xlabel="seconds"), solvers)
    names = list(dict.fromkeys(solver for solvers in results.values() for solver in solvers))
    lines = [Line2D([], [], color=_COLOURS[name], linewidth=2) for name in names]
    figure.legend(lines, names, loc="outside upper center", ncols=len(names), frameon=False)
    figure.supylabel("objective above the reference", fontsize="medium")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _panel(axes: Axes, solvers: dict[str, list[Trial]]) -> None:
    planless, excesses = [], [0.0]
    for solver, trials in solvers.items():
        if curve := _curve(trials):
            style = {"color": _COLOURS[solver], "marker": "o", "markevery": [0], "markersize": 4}
            axes.step(*zip(*curve, strict=True), where="post", zorder=3 + (solver == "cpplan"), **style)
            excesses += [excess for _, excess in curve]
        else:
            planless.append(solver)
    if planless:
        axes.text(0.02, 0.97, f"no plan: {', '.join(planless)}", transform=axes.transAxes, va="top", size=8)
    axes.axhline(0, color="grey", linestyle=":", linewidth=1)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=10)
    axes.set_xlim(RESOLUTION_S, 1.2 * max(trials[0].time_limit for trials in solvers.values()))
    axes.set_ylim(1.5 * min(excesses) - 2, 3 * max(*excesses, 10))


def _curve(trials: list[Trial]) -> list[tuple[float, float]]:
    times = sorted({trials[0].time_limit, *(at for trial in trials for at, _ in trial.history)})
    points = ((at, median(objective_at(trial, at) - trial.reference for trial in trials)) for at in times)
    return [(max(at, RESOLUTION_S), excess) for at, excess in points if math.isfinite(excess)]
