"""Private: in CP-SAT, the full model, its relaxation with a pooled fleet, and local branching."""
