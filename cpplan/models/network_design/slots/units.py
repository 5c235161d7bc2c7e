"""The whole units of the slots model. All rounding lets more through, so the model's bound is a true one."""

import math
from typing import NamedTuple

import numpy as np

from cpplan.models.network_design.problem import SLACK, Problem

_TICKS_IN_ENDURANCE = 100_000
#: The steps in the frequency of the neediest target at its longest dwell.
_FREQUENCY_STEPS = 2_000
#: The grains in the longest dwell of any target.
_GRAINS = 10
#: Frequencies are told apart up to what a target needs at this part of its longest dwell.
_SHORT_DWELL = 0.01


class Units(NamedTuple):
    """Time is in ticks and frequency in steps. A load is dwell times frequency, in grains times steps."""

    #: Minutes.
    tick: float
    #: Flights per minute.
    step: float
    #: Ticks.
    grain: int
    #: The highest frequency. It stands for every higher one too.
    top: int
    #: The endurance, with a tick to spare for each target.
    battery: int
    #: By two places, rounded down.
    leg: list[list[int]]
    #: By target, its shortest dwell rounded down and its longest rounded up.
    least: list[int]
    most: list[int]
    #: By target, its share as a load, rounded down.
    need: list[int]

    def rounding_loss(self, target: int) -> int:
        """The most load that a stop loses when its route's frequency, and then the load, are rounded down."""
        return 2 + self.most[target] // self.grain

    def may_need_more_than_top(self, target: int) -> bool:
        """Whether the highest frequency falls short of the target's share at its shortest dwell."""
        return self.top * self.least[target] // self.grain + self.rounding_loss(target) < self.need[target]


def choose_units(problem: Problem) -> Units:
    tick = problem.endurance / _TICKS_IN_ENDURANCE
    longest = np.minimum(problem.most, problem.endurance)
    step = float((problem.share / longest).max() or 1.0) / _FREQUENCY_STEPS
    highest = (problem.share / np.maximum(problem.least, _SHORT_DWELL * longest)).max()
    grain = math.ceil(longest.max() / tick / _GRAINS)
    battery = _TICKS_IN_ENDURANCE + math.ceil(SLACK / tick) + problem.targets + 1
    least = np.minimum(problem.least / tick, battery + 1).astype(int)
    return Units(
        tick=tick,
        step=step,
        grain=grain,
        top=math.ceil(highest / step) + 1,
        battery=battery,
        leg=np.minimum(problem.leg / tick, battery + 1).astype(int).tolist(),
        least=least.tolist(),
        most=np.maximum(least, np.ceil(longest / tick)).astype(int).tolist(),
        need=(problem.share / (step * grain * tick)).astype(int).tolist(),
    )
