import json
from pathlib import Path

import pytest

FROZEN = Path(__file__).parents[2] / "frozen"


@pytest.fixture
def triangle():
    """Three roads, of which A - B needs a scan in periods 0 and 2. A round takes 7 of U1's 10 energy."""
    return json.loads((FROZEN / "format1.arc-inventory.instance.json").read_text())


@pytest.fixture
def triangle_plan():
    """The best plan for `triangle`, worked out without a solver."""
    return json.loads((FROZEN / "format1.arc-inventory.plan.json").read_text())
