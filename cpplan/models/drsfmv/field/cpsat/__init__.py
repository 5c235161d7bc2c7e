"""Private: CP-SAT under field rules, for proofs, better parts of large plans, bounds and conflicts."""

from cpplan.models.drsfmv.field.cpsat.conflicts import explain_conflict
from cpplan.models.drsfmv.field.cpsat.exact import solve_exactly
from cpplan.models.drsfmv.field.cpsat.parts import improve_parts
from cpplan.models.drsfmv.field.cpsat.subsets import bound_from_subsets

__all__ = ["bound_from_subsets", "explain_conflict", "improve_parts", "solve_exactly"]
