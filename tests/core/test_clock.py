import pytest

from cpplan.core.clock import clock, parse_start


@pytest.mark.parametrize(
    ("minutes", "text"), [(0, "00:00"), (59.6, "01:00"), (1440, "24:00"), (1505, "01:05+1d")]
)
def test_without_a_start_the_clock_runs_from_midnight(minutes, text):
    assert clock(minutes) == text


@pytest.mark.parametrize(
    ("start", "text"),
    [
        ("2027-03-14T01:00-08:00", "02:30"),
        ("2027-03-14T01:00[America/Los_Angeles]", "03:30 PDT"),
        ("2027-11-07T01:00-07:00[America/Los_Angeles]", "01:30 PST"),
        ("2027-06-01T22:00Z[Europe/London]", "00:30+1d"),
    ],
)
def test_ninety_minutes_later(start, text):
    assert clock(90, parse_start(start)) == text


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("06:00", "must be a date, time and zone"),
        ("2027-02-30T06:00Z", "must be a date, time and zone"),
        ("9999-12-31T06:00Z", "the year"),
        ("2027-03-14T06:00", "needs a zone"),
        ("2027-03-14T06:00[America]", "not an IANA time zone"),
        ("2027-03-14T02:30[America/Los_Angeles]", "skip 02:30"),
        ("2027-11-07T01:30[America/Los_Angeles]", "twice"),
        ("2027-07-01T06:00-08:00[America/Los_Angeles]", "is at -0700"),
    ],
)
def test_a_bad_start_says_why(start, cause):
    with pytest.raises(ValueError, match=cause):
        parse_start(start)
