"""The anytime bound from sorties."""

from cpplan.engine.budget import Turn
from cpplan.engine.jit import Choose
from cpplan.engine.run import Run
from cpplan.models.drsfmv.field.problem import Problem

KERNEL_MODULE = __name__


class SortieBound:
    """Raises the run's bound on one worker. `kernels` is an open `Kernels(run, KERNEL_MODULE)`."""

    def __init__(self, problem: Problem, run: Run, kernels: Choose) -> None:
        self._problem, self._run, self._kernels = problem, run, kernels

    def __call__(self, turn: Turn) -> bool:
        """Go on from where the last turn ended. False: there is little more to gain, so do not call again."""
        return False


def warm_up() -> None:
    """Call every kernel once."""
