"""Hypothesis strategies for small instances."""

from hypothesis import strategies as st

from cpplan.core.validation import validate
from cpplan.models.network_design import MODEL, generate


@st.composite
def instances(draw, least=1, most=3):
    data = generate(
        draw(st.integers(0, 999)), draw(st.integers(least, most)), draw(st.integers(1, 2))
    ).to_dict()
    data["split_visits"] = draw(st.booleans())
    data["drone"]["endurance_min"] += draw(st.sampled_from([0, 20]))
    data["costs"] |= {name: draw(st.sampled_from([0, 5_000, 120_000])) for name in ("route", "depot")}
    return validate(MODEL.instance_type, data)


@st.composite
def odd_instances(draw, sizes=(3, 2, 1)):
    """Points that coincide, costs of 0, dwells that are fixed or may be 0, and shares of 0 or 1."""
    points = st.builds(dict, x=st.sampled_from([0, 0, 3, -4]), y=st.sampled_from([0, 4]))
    targets = []
    for number in range(draw(st.sampled_from(sizes))):
        least, most = draw(st.sampled_from([(1, 4), (0, 4), (2, 2), (0, 50)]))
        share = draw(st.sampled_from([0.2, 0.5, 1, 0.01, 0]))
        dwell = {"min_dwell_min": least, "max_dwell_min": most}
        targets.append({"id": f"T{number}", "at": draw(points), "share": share} | dwell)
    prices = ("route", "depot", "per_flight", "per_flight_min")
    data = {
        "drone": {"endurance_min": draw(st.sampled_from([30, 15, 12, 8])), "cruise_kmh": 60},
        "split_visits": draw(st.booleans()),
        "costs": {name: draw(st.sampled_from([1, 0, 20])) for name in prices} | {"period_min": 100},
        "depots": [{"id": f"D{number}", "at": draw(points)} for number in range(draw(st.integers(1, 2)))],
        "targets": targets,
    }
    return validate(MODEL.instance_type, data)
