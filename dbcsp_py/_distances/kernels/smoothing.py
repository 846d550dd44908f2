"""Local linear estimates of a spectrum from periodograms at equally spaced frequencies."""

import numpy as np

from ..._compile import compiled
from ..._trials import Array

_STEEPEST = 101.0  # R's bound on the slope of the log spectrum.
_REACH = 5.0  # In bandwidths. The likelihood's kernel is below 1e-135 there.
_SLOPE_TOLERANCE = 1e-9


@compiled
def least_squares(frequencies: Array, rows: Array, bandwidths: Array, points: Array) -> Array:
    """Return each row's local linear regression at the points, with a Gaussian kernel."""
    smooth = np.empty((len(rows), len(points)))
    weights = np.empty(len(frequencies))
    for row in range(len(rows)):
        for column, point in enumerate(points):
            total = centre = mean = 0.0
            for k, frequency in enumerate(frequencies):
                weights[k] = np.exp(-0.5 * ((frequency - point) / bandwidths[row]) ** 2)
                total += weights[k]
                centre += weights[k] * frequency
                mean += weights[k] * rows[row, k]
            centre, mean = centre / total, mean / total
            spread = trend = 0.0
            for k, frequency in enumerate(frequencies):
                spread += weights[k] * (frequency - centre) ** 2
                trend += weights[k] * (frequency - centre) * (rows[row, k] - mean)
            smooth[row, column] = mean + trend / spread * (point - centre)
    return smooth


@compiled
def likelihood(frequencies: Array, rows: Array, bandwidths: Array, points: Array) -> Array:
    """Return the log spectrum that maximises each row's local Whittle likelihood at the points.

    This is the estimate of Fan and Kreutzberger (1998), with R's kernel, exp(-u^4 / 2), and R's
    bounds: the level stays within the range of the periodogram.
    """
    smooth = np.empty((len(rows), len(points)))
    weights = np.empty(len(frequencies))
    spacing = frequencies[1] - frequencies[0]
    for row in range(len(rows)):
        bounds = (rows[row].min(), rows[row].max())
        for column, point in enumerate(points):
            start = np.searchsorted(frequencies, point - _REACH * bandwidths[row])
            stop = np.searchsorted(frequencies, point + _REACH * bandwidths[row])
            if start == stop:
                smooth[row, column] = np.nan
                continue
            for k in range(start, stop):
                weights[k] = np.exp(-0.5 * ((frequencies[k] - point) / bandwidths[row]) ** 4)
            smooth[row, column] = _log_level(
                rows[row, start:stop],
                weights[start:stop],
                frequencies[start] - point,
                spacing,
                bounds,
            )
    return smooth


@compiled
def _log_level(
    powers: Array, weights: Array, first: float, spacing: float, bounds: tuple[float, float]
) -> float:
    """Maximise over level and slope. The level has a closed form; the slope is found by Newton.

    What is left after the level is concave in the slope, so the sign of its derivative keeps a
    bracket around the maximum.
    """
    total = moment = 0.0
    for k in range(len(weights)):
        total += weights[k]
        moment += weights[k] * (first + k * spacing)
    low, high, slope, level = -_STEEPEST, _STEEPEST, 0.0, np.nan
    for _ in range(100):
        tilt, ratio = np.exp(-slope * first), np.exp(-slope * spacing)
        m0 = m1 = m2 = 0.0
        for k in range(len(weights)):
            term, offset = weights[k] * powers[k] * tilt, first + k * spacing
            m0, m1, m2 = m0 + term, m1 + term * offset, m2 + term * offset * offset
            tilt *= ratio
        level = min(max(m0 / total, bounds[0]), bounds[1])
        rise = m1 / level - moment
        bend = (m2 - m1 * m1 / m0 if level == m0 / total else m2) / level
        low, high = (slope, high) if rise > 0 else (low, slope)
        step = rise / bend
        if abs(step) < _SLOPE_TOLERANCE or high - low < _SLOPE_TOLERANCE:
            break
        slope = slope + step if low < slope + step < high else (low + high) / 2
    return np.log(level)
