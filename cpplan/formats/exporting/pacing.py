"""The speeds and holds that keep a mission on the plan's clock, and the time that it then takes.

The drone is a point that speeds up and slows down within limits on acceleration and jerk. It takes a turn on a
circular arc, as fast as its sideways acceleration allows, as PX4's `computeMaxSpeedInWaypoint` does.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from cpplan.core.scene import Flight, Weather
from cpplan.formats.exporting.autopilots import Autopilot
from cpplan.formats.exporting.chart import Obstacles
from cpplan.formats.exporting.legs import Aim
from cpplan.formats.exporting.shaping import is_tight, turn_angle
from cpplan.formats.exporting.stretches import SAME_SPOT_M, Stay, Stretch

#: Of the planned speeds. A slow scan may gain more than the cruise does, as long as it stays below it.
SLOWEST, FASTEST, FASTEST_SCAN = 0.9, 1.15, 1.3
#: It is not worth a change of speed.
_ON_TIME_S = 1.0
_SMALLEST_TURN_M = 0.5
_HALVINGS = 10


@dataclass(frozen=True)
class Step:
    """A leg on the chart."""

    spot: complex
    metres: float
    speed_ms: float
    top_ms: float
    aim: Aim | None
    #: Of the turn at its end, in radians.
    angle: float = 0.0
    turn_m: float = 0.0
    hold_s: int = 0
    hold_aim: Aim | None = None


class Paced(NamedTuple):
    #: The first is the take-off point, and has no length.
    steps: list[Step]
    seconds: float
    behind_s: float
    lands_late_s: float


@dataclass(frozen=True)
class Pacer:
    """For one flight."""

    flight: Flight
    autopilot: Autopilot
    altitude_m: float
    wind: Weather | None
    zones: Obstacles

    def paced(self, stretches: list[Stretch], delay_s: float) -> Paced:
        """A wait shrinks when the drone is behind, and a watch never does. It takes off `delay_s` late."""
        climb_s, descent_s = (
            self.autopilot.climb_s(self.altitude_m),
            self.autopilot.descent_s(self.altitude_m),
        )
        planned_s = 60 * ((self.flight.end_min or 0) - (self.flight.start_min or 0))
        groups, steps = self._steps(stretches), list[Step]()
        clock_s, entry_ms, behind_s = delay_s + climb_s, 0.0, 0.0
        for index, (stretch, group) in enumerate(zip(stretches, groups, strict=True)):
            stay, is_last = stretch.stay, index == len(stretches) - 1
            onward_ms = next((later[0].speed_ms for later in groups[index + 1 : index + 9] if later), 0.0)
            if stay and is_last:
                due_s = min(stay.due_s if stay.watch_s else math.inf, planned_s - descent_s - stay.watch_s)
                stay = replace(stay, due_s=due_s, leave_s=planned_s - descent_s if stay.waits else due_s)
            flown = self._kept_to(stay, group, clock_s, entry_ms, onward_ms, is_last) if stay else group
            seconds, entry_ms = self._timed(flown, entry_ms, onward_ms) if flown else (0.0, entry_ms)
            clock_s += seconds
            steps += flown
            if stay:
                if not is_last and (index or stretch.aim):
                    behind_s = max(behind_s, clock_s - stay.due_s)
                may_wait = steps[-1].turn_m == 0 and (stay.waits or not is_last)
                hold_s = round(max(stay.watch_s, stay.leave_s - clock_s if may_wait else 0))
                if hold_s:
                    steps[-1] = replace(steps[-1], turn_m=0.0, hold_s=steps[-1].hold_s + hold_s)
                clock_s += hold_s
            if stretch.aim and steps[-1].hold_s:
                steps[-1] = replace(steps[-1], hold_aim=stretch.aim)
        seconds = climb_s + self._timed(steps, 0.0, 0.0)[0] + descent_s
        late_s = delay_s + seconds - planned_s if self.flight.start_min is not None else 0.0
        return Paced(steps, seconds, max(behind_s, late_s, delay_s), max(0.0, late_s))

    def _steps(self, stretches: list[Stretch]) -> list[list[Step]]:
        """Those of each stretch at the planned speeds, with their turns. One that goes nowhere has none."""
        first = stretches[0].path[0]
        owners, steps = [0], [Step(first.spot, 0.0, first.speed_ms, self.autopilot.top_speed_ms, None)]
        for index, stretch in enumerate(stretches):
            for spot, speed_ms, aim in stretch.path[1:]:
                if abs(way := spot - steps[-1].spot) >= SAME_SPOT_M:
                    top_ms = min(self._top_ms(way), self._hurried_ms(speed_ms, stretch.scans))
                    steps.append(Step(spot, abs(way), round(min(speed_ms, top_ms), 3), top_ms, aim))
                    owners.append(index)
        groups: list[list[Step]] = [[] for _ in stretches]
        for number, (owner, step) in enumerate(zip(owners, steps, strict=True)):
            is_inner = 0 < number < len(steps) - 1
            groups[owner].append(self._turning(*steps[number - 1 : number + 2]) if is_inner else step)
        return groups

    def _hurried_ms(self, planned_ms: float, scans: bool) -> float:
        cruise_ms = (self.flight.airspeed_kmh or 0) / 3.6 if scans else 0
        return min(FASTEST_SCAN * planned_ms, FASTEST * max(planned_ms, cruise_ms))

    def _top_ms(self, way: complex) -> float:
        """Over the ground in a direction: the autopilot's limit, or what the wind leaves of the airspeed."""
        top_ms, planned_kmh = self.autopilot.top_speed_ms, self.flight.airspeed_kmh
        if not (self.wind and planned_kmh and self.wind.kmh < planned_kmh):
            return top_ms
        airspeed = max(planned_kmh / 3.6, min(top_ms, FASTEST * planned_kmh / 3.6))
        against = cmath.rect(self.wind.kmh / 3.6, math.radians(90 - self.wind.from_deg) - cmath.phase(way))
        return min(top_ms, math.sqrt(airspeed**2 - against.imag**2) - against.real)

    def _turning(self, before: Step, step: Step, after: Step) -> Step:
        """Only a hold makes a MAVLink autopilot stop, so a tight spot gets one."""
        if is_tight(before.spot, step.spot, after.spot, self.zones):
            return replace(step, hold_s=1)
        angle = abs(turn_angle(before.spot, step.spot, after.spot))
        missing = self.autopilot.miss_m / max(1e-9, math.tan(angle / 4))
        turn_m = round(min(self.autopilot.turn_m, missing, 0.45 * step.metres, 0.45 * after.metres), 2)
        return replace(step, angle=angle, turn_m=turn_m if turn_m >= _SMALLEST_TURN_M else 0.0)

    def _kept_to(
        self, stay: Stay, steps: list[Step], now_s: float, entry_ms: float, onward_ms: float, lands: bool
    ) -> list[Step]:
        """The steps at the speed that arrives when due, or with a stop at their end if there is time to spare."""
        if not steps:
            return steps
        stopping = [*steps[:-1], replace(steps[-1], turn_m=0.0)]

        def late_s(way: list[Step], share: float) -> float:
            return now_s + self._timed(_scaled(way, share), entry_ms, onward_ms)[0] - stay.due_s

        if late_s(stopping, 1 if stay.waits or stay.watch_s or lands else SLOWEST) <= 0:
            return stopping
        steps = stopping if stay.watch_s else steps
        if -_ON_TIME_S <= late_s(steps, 1) <= (0 if lands else _ON_TIME_S):
            return steps
        slow, fast = SLOWEST, FASTEST_SCAN
        for _ in range(_HALVINGS):
            share = (slow + fast) / 2
            slow, fast = (share, fast) if late_s(steps, share) > 0 else (slow, share)
        return _scaled(steps, fast)

    def _timed(self, steps: Sequence[Step], entry_ms: float, onward_ms: float) -> tuple[float, float]:
        """The seconds that the steps and their holds take, and the speed at their end."""
        autopilot = self.autopilot
        rate, sideways = autopilot.acceleration, autopilot.turn_acceleration
        radii = [step.turn_m / max(1e-9, math.tan(step.angle / 2)) for step in steps]
        nexts = [*(min(step.speed_ms, autopilot.passing_ms(step.metres)) for step in steps[1:]), onward_ms]
        tops = [min(step.speed_ms, autopilot.leg_ms(step.metres)) for step in steps]
        passing = [entry_ms]
        for step, top, radius, following in zip(steps, tops, radii, nexts, strict=True):
            reachable = math.sqrt(passing[-1] ** 2 + 2 * rate * step.metres)
            passing.append(min(top, following, math.sqrt(sideways * radius), reachable))
        for index in reversed(range(len(steps))):
            passing[index] = min(
                passing[index], math.sqrt(passing[index + 1] ** 2 + 2 * rate * steps[index].metres)
            )
        seconds = 0.0
        for step, top, radius, (start, end) in zip(steps, tops, radii, pairwise(passing), strict=True):
            peak = min(top, math.sqrt(rate * step.metres + (start**2 + end**2) / 2))
            if step.metres:
                lost_m = sum(by * autopilot.change_s(by) / 2 for by in (peak - start, peak - end))
                seconds += (step.metres + lost_m) / peak
            if end and end**2 >= 0.999 * sideways * radius:  # The whole arc is flown at the turn's speed.
                seconds += max(0.0, radius * step.angle / end - 2 * step.turn_m / peak)
            seconds += step.hold_s
        return seconds, passing[-1]


def _scaled(steps: list[Step], share: float) -> list[Step]:
    return [replace(step, speed_ms=round(min(step.top_ms, share * step.speed_ms), 3)) for step in steps]
