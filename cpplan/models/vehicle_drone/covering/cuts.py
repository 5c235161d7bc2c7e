"""The rows and columns of the covering programme, and its coefficients."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cpplan.models.vehicle_drone.problem import Problem


@dataclass(frozen=True)
class Cuts:
    """Each is a task, and a set of nodes without the base."""

    task: NDArray[np.int64]
    #: By cut and node.
    inside: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.task)

    def __getitem__(self, chosen: NDArray) -> "Cuts":
        return Cuts(self.task[chosen], self.inside[chosen])

    def __add__(self, more: Self) -> "Cuts":
        return Cuts(np.append(self.task, more.task), np.vstack([self.inside, more.inside]))


@dataclass(frozen=True)
class Columns:
    """Each is a sortie, or a drive along one road."""

    #: By column: its two meetings.
    ends: NDArray[np.int64]
    minutes: NDArray[np.float64]
    #: By column and task.
    does: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.minutes)

    def __getitem__(self, chosen: NDArray) -> "Columns":
        return Columns(self.ends[chosen], self.minutes[chosen], self.does[chosen])

    def __add__(self, more: Self) -> "Columns":
        return Columns(
            np.vstack([self.ends, more.ends]),
            np.append(self.minutes, more.minutes),
            np.vstack([self.does, more.does]),
        )


def crossings(cuts: Cuts, columns: Columns) -> sparse.csr_array:
    """By column and cut: 1 if just one meeting is in the set, and 2 if none is but the column does the task."""
    inside = np.ascontiguousarray(cuts.inside.T)
    one, other = inside[columns.ends[:, 0]], inside[columns.ends[:, 1]]
    reaches_in = columns.does.take(cuts.task, axis=1) & ~(one | other)
    places = np.flatnonzero((one ^ other) | reaches_in)
    first = np.searchsorted(places, np.arange(len(columns) + 1) * len(cuts))
    entries = (
        1.0 + reaches_in.ravel()[places],
        (places % max(len(cuts), 1)).astype(np.int32),
        first.astype(np.int32),
    )
    return sparse.csr_array(entries, shape=(len(columns), len(cuts)))


def drives(problem: Problem) -> Columns:
    roads = list(problem.graph.edges(data="km"))
    ends = np.sort(np.array([(start, end) for start, end, _ in roads]), axis=1)
    lines = np.sort(problem.ends, axis=1)
    does = (ends[:, :1] == lines[:, 0]) & (ends[:, 1:] == lines[:, 1])
    return Columns(ends, problem.car_pace * np.array([km for *_, km in roads]), does)


def first_cuts(problem: Problem) -> Cuts:
    """Each task with its own nodes, and each line with none."""
    tasks, lines = np.flatnonzero(problem.ends.any(axis=1)), np.flatnonzero(problem.task_km)
    inside = np.zeros((len(tasks) + len(lines), len(problem.km)), bool)
    inside[np.arange(len(tasks))[:, None], problem.ends[tasks]] = True
    inside[:, 0] = False
    return Cuts(np.append(tasks, lines), inside)
