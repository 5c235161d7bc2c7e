import json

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


def test_a_field_plan_shows_each_step_on_the_real_clock(field_day, field_plan):
    lines = shown(field_day, field_plan)
    assert lines[0] == "Times are America/Los_Angeles, from Mon 2027-03-15 06:00."
    first = lines.index("06:19 take off from dock 100% 30 min")
    assert lines[first + 1 : first + 7] == [
        "06:26 06:28 hover 68% 20 min",
        "06:28 06:30 B (1/2) 06:20-06:30 62% 18 min",
        "06:38 land at dock 37% 11 min",
        "06:38 06:46 wait for a charger 37% 11 min",
        "06:46 06:56 charge 100% 30 min",
        "06:56 take off from dock 100% 30 min",
    ]


def test_a_field_plan_ends_with_its_totals_and_no_warning(field_day, field_plan):
    assert shown(field_day, field_plan)[-4:] == [
        "4 visits in 4 flights by 2 of 3 drones; 88.00 min in the air",
        "2 visits off the window; 9.50 min of earliness and lateness in all",
        "Largest earliness E = 6.00 min: A, by slow-1 at 07:04",
        "Largest lateness L = 3.50 min: B, by fast-1 at 07:04",
    ]
