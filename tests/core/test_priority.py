import pytest

from cpplan.core.priority import Priority


@pytest.mark.parametrize(
    ("total", "skipped", "collected", "at_most"),
    [
        (3, 1, "66.6%", "66.7%"),
        (10, 0, "100%", "100%"),
        (1e12, 1e-6, "99.9%", "100%"),
        (0.1 + 0.2, 0.03, "90%", "90%"),
        (0.3, 0.1 + 0.2, "0%", "0%"),
    ],
)
def test_a_share_never_flatters_a_plan_and_a_limit_stays_true(total, skipped, collected, at_most):
    assert (Priority(total).collected(skipped), Priority(total).at_most(skipped)) == (collected, at_most)
