"""The quickest way out for a drone that is caught inside zones."""

import numpy as np

from cpplan.models.drsfmv.field.travel.obstacles import Obstacles
from cpplan.models.drsfmv.field.travel.pieces import Floats, Pace, measure

#: Each keeps two thirds of an edge, so together they narrow 100 km to less than a millimetre.
_ROUNDS = 48


def ways_out(obstacles: Obstacles, point: Floats, pace: Pace) -> list[tuple[float, Floats]]:
    """The effort and coordinates of the quickest exit to each free area that borders the zones, quickest first."""
    borders = obstacles.borders_around(obstacles.chart.draw(point[None])[0])
    return sorted(
        (_quickest_exit(obstacles, border, point, pace) for border in borders), key=lambda way: way[0]
    )


def _quickest_exit(obstacles: Obstacles, border: Floats, point: Floats, pace: Pace) -> tuple[float, Floats]:
    """The effort is convex along an edge, so a ternary search finds the best point of each."""
    chart = obstacles.chart

    def effort(drawn: Floats) -> Floats:
        return pace.effort_km(measure(point, chart.locate(drawn), chart.on_globe))

    km = np.hypot(*(border - chart.draw(point[None])).T)
    # An edge is no nearer than its ends less its length, and the chart stretches distances by far less than 2.
    may_win = km[:-1] - np.hypot(*np.diff(border, axis=0).T) <= 2 * effort(border).min()
    low, high = border[:-1][may_win], border[1:][may_win]
    for _ in range(_ROUNDS):
        first, second = low + (high - low) / 3, high - (high - low) / 3
        is_lower = (effort(first) <= effort(second))[:, None]
        low, high = np.where(is_lower, low, first), np.where(is_lower, second, high)
    efforts = effort(low)
    return float(efforts.min()), chart.locate(low[[efforts.argmin()]])[0]
