import json
import shlex

import pytest
from click.testing import CliRunner

from cpplan.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, day, day_plan):
    """Runs a command line in a folder that holds day.json and plan.json."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.json").write_text(json.dumps(day))
    (tmp_path / "plan.json").write_text(json.dumps(day_plan))
    return lambda line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
