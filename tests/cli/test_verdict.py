"""The verdicts of `solve` and `check` speak of what the objective measures."""

import json
from pathlib import Path

import cpplan
from cpplan.cli._progress import verdict


def test_coverage_is_told_as_a_share_and_never_in_minutes(cli, short_day, short_plan):
    assert verdict(cpplan.load(short_day), cpplan.load_plan(short_plan)) == (
        "feasible, collects 25% of the priority (skips 15 of 20); at most 50% is possible (0.0 s)"
    )
    Path("day.json").write_text(json.dumps(short_day))
    Path("plan.json").write_text(json.dumps(short_plan))
    assert "valid, collects 25% of the priority" in cli("check day.json plan.json").stdout


def test_a_target_out_of_reach_points_to_coverage_and_to_size_once_each(cli, short_day):
    Path("day.json").write_text(json.dumps(short_day))
    result = cli("solve day.json --objective deviation --workers 1")
    assert result.exit_code == 3
    assert (result.output.count("--objective coverage"), result.output.count("cpplan size")) == (1, 1)
