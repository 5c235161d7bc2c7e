import json
from pathlib import Path

import pytest

FROZEN = Path(__file__).parents[2] / "frozen"


@pytest.fixture
def gates():
    """A small instance as JSON data. A step is a minute and a km."""
    return json.loads((FROZEN / "format1.persistent.instance.json").read_text())


@pytest.fixture
def gates_plan():
    """A valid plan for `gates`, worked out without a solver."""
    return json.loads((FROZEN / "format1.persistent.plan.json").read_text())
