"""Small linear systems inside compiled code, where a singular one must give NaN and not raise."""

from ..._compile import compiled
from ..._trials import Array


@compiled
def solve(system: Array, values: Array) -> None:
    """Overwrite `values` with the solution, by elimination with pivoting. `system` is spoilt."""
    size = len(values)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        values[column], values[pivot] = values[pivot], values[column]
        for other in range(column, size):
            system[column, other], system[pivot, other] = (
                system[pivot, other],
                system[column, other],
            )
        for row in range(column + 1, size):
            factor = system[row, column] / system[column, column]
            values[row] -= factor * values[column]
            for other in range(column + 1, size):
                system[row, other] -= factor * system[column, other]
    for row in range(size - 1, -1, -1):
        for other in range(row + 1, size):
            values[row] -= system[row, other] * values[other]
        values[row] /= system[row, row]
