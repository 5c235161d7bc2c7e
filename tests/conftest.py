import json
from pathlib import Path

import pytest
from hypothesis import settings

import cpplan

settings.register_profile("cpplan", derandomize=True, deadline=None, database=None)
settings.load_profile("cpplan")

TESTS = Path(__file__).parent


@pytest.fixture(scope="session", autouse=True)
def _warm_cache():
    """Without it, every solve would start the compiler and run interpreted."""
    cpplan.warmup()


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmarks and third-party data next to the checkout."""
    folder = TESTS.parent.parent / "shared"
    if not (folder / "benchmarks").is_dir():
        pytest.skip("needs the benchmarks in ../shared")
    return folder


@pytest.fixture
def day():
    """A small drsfmv instance as JSON data. A km takes 1 min to fly and 2 min to scan."""
    return json.loads((TESTS / "frozen/format1.drsfmv.instance.json").read_text())


@pytest.fixture
def day_plan():
    """A valid plan for `day`, worked out without a solver."""
    return json.loads((TESTS / "frozen/format1.drsfmv.plan.json").read_text())


@pytest.fixture
def field_day():
    """A small drsfmv instance under field rules, with two kinds of drone that share one charger."""
    return json.loads((TESTS / "frozen/format1.drsfmv-field.instance.json").read_text())


@pytest.fixture
def field_plan():
    """A valid plan for `field_day`, worked out without a solver."""
    return json.loads((TESTS / "frozen/format1.drsfmv-field.plan.json").read_text())
