import json
from pathlib import Path

import pytest

FROZEN = Path(__file__).parents[2] / "frozen"


@pytest.fixture
def kite():
    """Four nodes. A km takes the car 2 min and the drone 1 min."""
    return json.loads((FROZEN / "format1.vehicle-drone.instance.json").read_text())


@pytest.fixture
def kite_plan():
    """A valid plan for `kite`, worked out without a solver."""
    return json.loads((FROZEN / "format1.vehicle-drone.plan.json").read_text())
