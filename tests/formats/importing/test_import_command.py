import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from cpplan.cli import main

ROOT = Path(__file__).parents[3]


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "instances", "instances")
    return lambda line: CliRunner().invoke(main, shlex.split(line, comments=True), catch_exceptions=False)


def test_the_readme_leads_from_a_spreadsheet_to_a_mission(cli):
    section = (ROOT / "README.md").read_text().split("## From a spreadsheet to a mission")[1]
    for line in re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1].splitlines():
        result = cli(line.removeprefix("cpplan "))
        assert result.exit_code == 0, result.output
    assert "I-15 N at Jurupa" in Path("report.html").read_text()
    assert list(Path("missions").glob("*.plan"))


def test_assumptions_go_to_stderr(cli):
    result = cli("import instances/roads.csv")
    assert "Assumed: endurance 40 min" in result.stderr
    assert result.stdout.startswith("{")


def test_the_input_is_never_replaced(cli):
    assert "is an input" in cli("import instances/roads.csv --out instances/roads.csv --force").stderr


def test_only_an_imported_instance_is_replaced_without_force(cli):
    line = "import instances/roads.csv --out instances/drsfmv.json"
    assert [cli(line + flag).exit_code for flag in ("", " --force", "")] == [2, 0, 0]


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setattr("cpplan.core.extras.find_spec", lambda name: None)
    result = cli("import instances/roads.csv")
    assert (result.exit_code, "cpplan[gis]" in result.stderr) == (2, True)


def test_the_caltrans_table_has_no_coordinates(cli, shared):
    result = cli(f"import '{shared}/data/gis/caltrans_bottlenecks_arcgis.csv'")
    assert (result.exit_code, "has no coordinates" in result.stderr) == (2, True)


def test_a_bad_option_is_named_by_its_flag(cli):
    assert cli("import instances/roads.csv --every nan").stderr.startswith("Error: --every: ")
