import json

import pytest
from rich.console import Console

import cpplan
from cpplan.models.drsfmv import summary


def shown(day, plan):
    console = Console(width=120, color_system=None)
    with console.capture() as capture:
        console.print(summary.describe(cpplan.load(day), cpplan.load_plan(plan)))
    return [" ".join(line.split()) for line in capture.get().splitlines()]


def test_a_visit_shows_clock_times_window_and_battery(day, day_plan):
    assert "00:56 01:00 A (2/2) 01:00-01:10 53% 16 min 4.00 early" in shown(day, day_plan)


def test_the_visits_that_set_e_and_l_are_named(day, day_plan):
    lines = shown(day, day_plan)
    assert "Largest earliness E = 4.00 min: A, by g-1 at 00:56" in lines
    assert "Largest lateness L = 10.00 min: B, by g-1 at 01:03" in lines


def test_paper_rules_come_with_a_warning(day, day_plan):
    assert "may not be flyable" in shown(day, day_plan)[-1]


def test_ids_stay_text(day, day_plan):
    renamed = json.loads(json.dumps([day, day_plan]).replace('"B"', r'"[/red]\u001b[2J"'))
    assert any(r"[/red]\x1b[2J (1/1)" in line for line in shown(*renamed))


def test_a_long_plan_is_cut_short(day, day_plan, monkeypatch):
    monkeypatch.setattr(summary, "MAX_ROWS", 2)
    assert "... and 3 more stops; --out saves them all." in shown(day, day_plan)


@pytest.mark.parametrize(
    ("minutes", "text"), [(0, "00:00"), (59.6, "01:00"), (1440, "24:00"), (1505, "01:05+1d")]
)
def test_clock(minutes, text):
    assert summary.clock(minutes) == text
