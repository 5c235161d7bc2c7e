"""Private: the full model in CP-SAT."""
