"""The step patterns of dynamic time warping (Sakoe and Chiba 1978), under R's names."""

from typing import NamedTuple


class Step(NamedTuple):
    """One way to reach cell (i, j), with all offsets counted backwards from it.

    The step starts at `origin`, and pays weight * |x[i - di] - y[j - dj]| for each
    (di, dj, weight) of `costs`.
    """

    origin: tuple[int, int]
    costs: tuple[tuple[int, int, float], ...]


def _step(di: int, dj: int, *weights: float) -> Step:
    """Move diagonally as far as the origin allows and then straight, paying a weight a cell."""
    cells = [(max(di - k, 0), max(dj - k, 0)) for k in range(1, max(di, dj) + 1)]
    return Step((di, dj), tuple((*cell, w) for cell, w in zip(cells, weights, strict=True)))


_SYMMETRIC2 = (_step(1, 1, 2), _step(0, 1, 1), _step(1, 0, 1))

# Within a pattern, the earlier step wins a tie.
STEP_PATTERNS: dict[str, tuple[Step, ...]] = {
    "symmetric1": (_step(1, 1, 1), _step(0, 1, 1), _step(1, 0, 1)),
    "symmetric2": _SYMMETRIC2,
    "symmetricP0": _SYMMETRIC2,
    "symmetricP05": (
        _step(1, 3, 2, 1, 1),
        _step(1, 2, 2, 1),
        _step(1, 1, 2),
        _step(2, 1, 2, 1),
        _step(3, 1, 2, 1, 1),
    ),
    "symmetricP1": (_step(1, 2, 2, 1), _step(1, 1, 2), _step(2, 1, 2, 1)),
    "symmetricP2": (_step(2, 3, 2, 2, 1), _step(1, 1, 2), _step(3, 2, 2, 2, 1)),
    "asymmetric": (_step(1, 0, 1), _step(1, 1, 1), Step((1, 2), ((0, 0, 1),))),
    "asymmetricP0": (Step((0, 1), ()), _step(1, 1, 1), _step(1, 0, 1)),
    "asymmetricP05": (
        _step(1, 3, 1 / 3, 1 / 3, 1 / 3),
        _step(1, 2, 1 / 2, 1 / 2),
        _step(1, 1, 1),
        _step(2, 1, 1, 1),
        _step(3, 1, 1, 1, 1),
    ),
    "asymmetricP1": (_step(1, 2, 1 / 2, 1 / 2), _step(1, 1, 1), _step(2, 1, 1, 1)),
    "asymmetricP2": (_step(2, 3, 2 / 3, 2 / 3, 2 / 3), _step(1, 1, 1), _step(3, 2, 1, 1, 1)),
}
