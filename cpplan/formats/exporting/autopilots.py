"""How autopilots fly a mission with their default settings. Nothing here was measured in flight."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Autopilot:
    name: str
    #: Over the ground.
    top_speed_ms: float
    #: Level, in m/s²: to speed up, to slow down and to turn.
    acceleration: float
    climb_ms: float
    descent_ms: float
    #: For the last `TOUCHDOWN_M` above the ground.
    touchdown_ms: float
    #: The most in one mission; see `Station.count`.
    max_items: int
    #: The most that a turn may begin before its waypoint.
    turn_m: float


TOUCHDOWN_M = 10.0

#: MPC_XY_VEL_MAX, MPC_ACC_HOR, MPC_TKO_SPEED, MPC_Z_V_AUTO_DN, MPC_LAND_SPEED and NAV_ACC_RAD.
PX4 = Autopilot(
    "PX4", 12, acceleration=3, climb_ms=1.5, descent_ms=1.5, touchdown_ms=0.7, max_items=500, turn_m=10
)
#: WPNAV_SPEED, WPNAV_ACCEL, WPNAV_SPEED_UP, WPNAV_SPEED_DN, LAND_SPEED and WPNAV_RADIUS.
ARDUPILOT = Autopilot(
    "ArduPilot", 10, acceleration=2.5, climb_ms=2.5, descent_ms=1.5, touchdown_ms=0.5, max_items=650, turn_m=2
)
#: The speed and the number of waypoints are WPML's limits. The rest are assumptions.
DJI = Autopilot(
    "DJI", 15, acceleration=2, climb_ms=3, descent_ms=3, touchdown_ms=0.5, max_items=65_535, turn_m=10
)
