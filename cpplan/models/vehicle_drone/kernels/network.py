"""What every kernel knows of the problem."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Network(NamedTuple):
    km: Floats
    #: The node at which each visit begins. Visit v ends where visit v ^ 1 begins.
    entry: Ints
    task_km: Floats
    car_pace: float
    drone_pace: float
    endurance: float
    handling: float
