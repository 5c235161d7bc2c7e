"""The `slots` model: a CP-SAT relaxation that chooses routes, and the exact values that make them a plan."""
