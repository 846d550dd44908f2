"""The loops of the forecast distance: kernel regression, and the overlap of densities."""

import numpy as np

from ..._compile import compiled
from ..._trials import Array


@compiled
def next_values(series: Array, points: Array, bandwidth: float) -> Array:
    """Return the Nadaraya-Watson estimate of what follows each point; 0 far from all the data."""
    estimates = np.zeros(len(points))
    for index, point in enumerate(points):
        total = weighted = 0.0
        for time in range(len(series) - 1):
            weight = np.exp(-0.5 * ((series[time] - point) / bandwidth) ** 2)
            total += weight
            weighted += weight * series[time + 1]
        if total > 0:
            estimates[index] = weighted / total
    return estimates


@compiled
def absolute_differences(starts: Array, stops: Array, densities: Array) -> Array:
    """Return the integral of |f - g| for each pair of densities, each on a grid of its own.

    That is the mass of both, less twice the integral of the lower one where the grids overlap.
    """
    count, size = densities.shape
    integrals = np.empty(count * (count - 1) // 2)
    rates = (size - 1) / (stops - starts)
    masses = np.empty(count)
    for i in range(count):
        masses[i] = (densities[i].sum() - (densities[i, 0] + densities[i, -1]) / 2) / rates[i]
    pair = 0
    for i in range(count):
        for j in range(i + 1, count):
            start = max(starts[i], starts[j])
            step = (min(stops[i], stops[j]) - start) / size
            shared = 0.0
            for index in range(size if step > 0 else 0):
                point = start + (index + 0.5) * step
                f = _between(densities[i], (point - starts[i]) * rates[i])
                shared += step * min(f, _between(densities[j], (point - starts[j]) * rates[j]))
            integrals[pair] = max(masses[i] + masses[j] - 2 * shared, 0.0)
            pair += 1
    return integrals


@compiled
def _between(values: Array, position: float) -> float:
    left = min(int(position), len(values) - 2)
    return values[left] + (position - left) * (values[left + 1] - values[left])
