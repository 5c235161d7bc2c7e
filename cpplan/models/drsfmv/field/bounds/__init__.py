"""Bounds and proofs under field rules that need no CP-SAT."""

from cpplan.models.drsfmv.field.bounds.impossible import impossible_visits
from cpplan.models.drsfmv.field.bounds.quick import quick_bound
from cpplan.models.drsfmv.field.bounds.reach import find_reach
from cpplan.models.drsfmv.field.bounds.reasons import why_infeasible
from cpplan.models.drsfmv.field.bounds.sorties import KERNEL_MODULE, SortieBound

__all__ = ["KERNEL_MODULE", "SortieBound", "find_reach", "impossible_visits", "quick_bound", "why_infeasible"]
