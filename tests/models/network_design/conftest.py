import json
from pathlib import Path

import pytest

FROZEN = Path(__file__).parents[2] / "frozen"


@pytest.fixture
def triangle():
    """Two targets and two sites as JSON data. A km takes a minute."""
    return json.loads((FROZEN / "format1.network-design.instance.json").read_text())


@pytest.fixture
def triangle_plan():
    """A valid plan for `triangle` that splits A, worked out without a solver."""
    return json.loads((FROZEN / "format1.network-design.plan.json").read_text())
