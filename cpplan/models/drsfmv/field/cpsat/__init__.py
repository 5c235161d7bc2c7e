"""Private: CP-SAT under field rules, for proofs, bounds and conflicts."""

from cpplan.models.drsfmv.field.cpsat.conflicts import explain_conflict
from cpplan.models.drsfmv.field.cpsat.exact import solve_exactly
from cpplan.models.drsfmv.field.cpsat.subsets import bound_from_subsets

__all__ = ["bound_from_subsets", "explain_conflict", "solve_exactly"]
