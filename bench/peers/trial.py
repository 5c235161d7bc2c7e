"""One solver on one instance with one seed, in a process of its own."""

import json
import resource
import subprocess
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path

import cpplan
from bench.peers.outcome import LATE_S, Outcome
from cpplan.engine.settings import Settings
from cpplan.models.drsfmv.instance import DrsfmvInstance

SOLVERS = {
    "paper": ("cpplan", "highs", "scip", "cp-sat-arcs", "cp-sat-slots"),
    "field": ("cpplan", "pyvrp"),
}
#: Seconds beyond the limit for what is off the clock: imports, building a model, retiming and checking.
_GRACE_S = 30
RESULTS = Path(__file__).parents[1] / "results"


@dataclass
class Trial:
    instance: str
    solver: str
    seed: int
    time_limit: float
    #: The objective to reach.
    reference: float
    history: list[tuple[float, float]] = field(default_factory=list)
    bound: float = 0.0
    peak_mb: float | None = None
    note: str = ""

    @property
    def key(self) -> tuple[str, str, int, float]:
        return self.instance, self.solver, self.seed, self.time_limit

    def to_json(self) -> str:
        return json.dumps(asdict(self))


def results_file(folder: Path) -> Path:
    return RESULTS / f"{folder.resolve().name}.jsonl"


def read_trials(results: Path) -> list[Trial]:
    lines = results.read_text().splitlines() if results.exists() else []
    return [Trial(**json.loads(line)) for line in lines]


def append_trial(results: Path, trial: Trial) -> None:
    results.parent.mkdir(parents=True, exist_ok=True)
    with open(results, "a") as file:
        file.write(trial.to_json() + "\n")


def run_apart(path: Path, trial: Trial) -> Trial:
    """A run that overruns is killed, and has no plan. One that crashes stops the benchmark."""
    command = [sys.executable, "-m", __name__, str(path.resolve()), trial.to_json()]
    root, timeout = Path(__file__).parents[2], trial.time_limit + _GRACE_S
    try:
        done = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, timeout=timeout, check=True)
    except subprocess.TimeoutExpired:
        trial.note = "killed for overrunning"
        return trial
    return Trial(**json.loads(done.stdout.splitlines()[-1]))


def run_here(instance: DrsfmvInstance, trial: Trial, workers: int | None = None) -> Trial:
    outcome = _solve(instance, trial, Settings.checked(trial.time_limit, workers=workers, seed=trial.seed))
    trial.bound, trial.note = outcome.bound, outcome.note
    if outcome.plan is not None:
        if broken := cpplan.check(instance, outcome.plan):
            trial.note = f"invalid: {broken[0]}"
        else:
            trial.history = [point for point in outcome.history if point[0] <= trial.time_limit + LATE_S]
    trial.peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024 + outcome.workers_mb
    return trial


def _solve(instance: DrsfmvInstance, trial: Trial, settings: Settings) -> Outcome:
    """Each solver is imported on use, so that no other adds to its memory."""
    if trial.solver in ("highs", "scip"):
        from bench.peers.milp import solve_milp

        return solve_milp(instance, settings, trial.solver, trial.reference)
    if trial.solver == "pyvrp":
        from bench.peers.vrp import solve_pyvrp

        return solve_pyvrp(instance, settings)
    from bench.peers.ours import solve_cpplan, solve_cpsat

    if trial.solver == "cpplan":
        return solve_cpplan(instance, settings)
    return solve_cpsat(instance, settings, trial.solver.removeprefix("cp-sat-"))


if __name__ == "__main__":
    print(run_here(cpplan.load(sys.argv[1]), Trial(**json.loads(sys.argv[2]))).to_json())
