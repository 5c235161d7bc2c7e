"""A sparse linear model. MathOpt's own expressions take many seconds at 100,000 variables."""

import math
from collections.abc import Iterable

from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

#: Pairs of a variable and its coefficient.
Terms = list[tuple[int, float]]


def ones(variables: Iterable[int], coefficient: float = 1) -> Terms:
    return [(variable, coefficient) for variable in variables]


def scaled(terms: Terms, factor: float) -> Terms:
    return [(variable, coefficient * factor) for variable, coefficient in terms]


class Linear:
    def __init__(self) -> None:
        self._columns: list[tuple[float, bool]] = []
        self._rows: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def variable(self, most: float, whole: bool = False) -> int:
        """A new variable from 0 to `most`."""
        self._columns.append((most, whole))
        return len(self._columns) - 1

    def require(self, terms: Terms, least: float = -math.inf, most: float = math.inf) -> None:
        """No variable may come twice in the terms."""
        row = len(self._rows)
        self._rows.append((least, most))
        self._entries += [(row, variable, factor) for variable, factor in sorted(terms) if factor]

    def equate(self, terms: Terms, value: float = 0) -> None:
        self.require(terms, value, value)

    def product(self, amount: Terms, most: float, switch: Terms) -> int:
        """A variable equal to an amount from 0 to `most`, times a switch that is 0 or 1."""
        result = self.variable(most)
        self.require([(result, 1), *scaled(amount, -1)], most=0)
        self.require([(result, 1), *scaled(amount, -1), *scaled(switch, -most)], least=-most)
        self.require([(result, 1), *scaled(switch, -most)], most=0)
        return result

    def minimising(self, variables: list[int]) -> mathopt.Model:
        proto = model_pb2.ModelProto()
        columns, rows, matrix = proto.variables, proto.linear_constraints, proto.linear_constraint_matrix
        columns.ids.extend(range(len(self._columns)))
        columns.lower_bounds.extend([0] * len(self._columns))
        rows.ids.extend(range(len(self._rows)))
        for fields, records in (
            ((columns.upper_bounds, columns.integers), self._columns),
            ((rows.lower_bounds, rows.upper_bounds), self._rows),
            ((matrix.row_ids, matrix.column_ids, matrix.coefficients), self._entries),
        ):
            for index, field in enumerate(fields):
                field.extend([record[index] for record in records])
        proto.objective.linear_coefficients.ids.extend(sorted(variables))
        proto.objective.linear_coefficients.values.extend([1] * len(variables))
        return mathopt.Model.from_model_proto(proto)
