"""How long each kind of drone takes to fly between two places, and to scan a target.

This is the only package on the solvers' side that knows about coordinates and speeds. shapely and SciPy
are loaded only for an instance with no-fly zones.
"""

from cpplan.models.drsfmv.field.travel.airways import Airways, Onward
from cpplan.models.drsfmv.field.travel.pieces import BARRED
from cpplan.models.drsfmv.field.travel.tables import Travel, build_travel

__all__ = ["BARRED", "Airways", "Onward", "Travel", "build_travel"]
