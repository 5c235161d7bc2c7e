"""How autopilots fly a mission with their default settings. Nothing here was measured in flight."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Autopilot:
    name: str
    #: Over the ground.
    top_speed_ms: float
    #: Level, in m/s²: to speed up and to slow down, and sideways in a turn.
    acceleration: float
    turn_acceleration: float
    #: In m/s³: how fast the acceleration builds up.
    jerk: float
    climb_ms: float
    descent_ms: float
    #: For the last `TOUCHDOWN_M` above the ground.
    touchdown_ms: float
    #: The most in one mission; see `Station.count`.
    max_items: int
    #: The most that a turn may begin before its waypoint.
    turn_m: float
    #: The most by which a turn may miss its waypoint.
    miss_m: float = math.inf
    #: If it passes a waypoint no faster than lets it stop at the next: the delay that it allows for braking.
    braking_delay_s: float | None = None
    #: It flies a leg no faster than it could from rest to rest, and blends that with the next.
    blends_legs: bool = False
    #: The setting that changes the top speed, and the most that it takes.
    speed_setting: str | None = None
    settable_ms: float = 0.0

    def change_s(self, by_ms: float) -> float:
        """How long it takes to speed up or to slow down by so much."""
        if by_ms < self.acceleration**2 / self.jerk:
            return 2 * math.sqrt(max(0.0, by_ms) / self.jerk)
        return by_ms / self.acceleration + self.acceleration / self.jerk

    def leg_ms(self, metres: float) -> float:
        """The most on a leg of this length."""
        lag = self.acceleration**2 / (2 * self.jerk)
        return math.sqrt(lag**2 + self.acceleration * metres) - lag if self.blends_legs else math.inf

    def passing_ms(self, next_leg_m: float) -> float:
        """The most at a waypoint, by the length of the leg that follows: PX4's `computeMaxSpeedFromDistance`."""
        if self.braking_delay_s is None:
            return self.leg_ms(next_leg_m)
        lag = self.acceleration * self.braking_delay_s
        return math.sqrt(lag**2 + 2 * self.acceleration * next_leg_m) - lag

    def climb_s(self, altitude_m: float) -> float:
        return altitude_m / self.climb_ms + _SETTLING_S

    def descent_s(self, altitude_m: float) -> float:
        slow_m = min(altitude_m, TOUCHDOWN_M)
        return (altitude_m - slow_m) / self.descent_ms + slow_m / self.touchdown_ms + _SETTLING_S


TOUCHDOWN_M = 10.0
#: An assumption, for starting and ending a climb or a descent.
_SETTLING_S = 2.0

#: MPC_XY_VEL_MAX, MPC_ACC_HOR (times MPC_XY_TRAJ_P in a turn), MPC_JERK_AUTO, MPC_TKO_SPEED, MPC_Z_V_AUTO_DN and
#: MPC_LAND_SPEED. Each waypoint carries its own acceptance radius.
PX4 = Autopilot(
    "PX4",
    12,
    acceleration=3,
    turn_acceleration=1.5,
    jerk=4,
    braking_delay_s=1.5,
    climb_ms=1.5,
    descent_ms=1.5,
    touchdown_ms=0.7,
    max_items=500,
    turn_m=10,
    speed_setting="MPC_XY_VEL_MAX",
    settable_ms=20,
)
#: WPNAV_SPEED, WPNAV_ACCEL (twice that in a turn), WPNAV_JERK, WPNAV_SPEED_UP, WPNAV_SPEED_DN, LAND_SPEED
#: and WPNAV_RADIUS.
ARDUPILOT = Autopilot(
    "ArduPilot",
    10,
    acceleration=2.5,
    turn_acceleration=5,
    jerk=1,
    blends_legs=True,
    climb_ms=2.5,
    descent_ms=1.5,
    touchdown_ms=0.5,
    max_items=650,
    turn_m=20,
    miss_m=2,
    speed_setting="WPNAV_SPEED",
    settable_ms=20,
)
#: The speed and the number of waypoints are WPML's limits. The rest are assumptions.
DJI = Autopilot(
    "DJI",
    15,
    acceleration=3,
    turn_acceleration=3,
    jerk=4,
    climb_ms=3,
    descent_ms=3,
    touchdown_ms=0.5,
    max_items=65_535,
    turn_m=10,
)
