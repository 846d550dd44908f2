"""R's default random stream: the Mersenne Twister with R's seeding and its rejection sampling."""

import secrets

import numpy as np

from .._trials import Index

_WORDS = 624


class RStream:
    """The draws that follow ``set.seed(seed)`` in R 3.6 and later. None seeds from the system."""

    def __init__(self, seed: int | None) -> None:
        word = secrets.randbits(32) if seed is None else seed
        # R runs this congruence 50 times, spends one more value on a counter, and keeps the rest.
        words = [word := (69069 * word + 1) % 2**32 for _ in range(51 + _WORDS)]
        self._twister = np.random.MT19937(0)
        self._twister.state = {
            "bit_generator": "MT19937",
            "state": {"key": np.array(words[51:], dtype=np.uint32), "pos": _WORDS},
        }

    def uniform(self) -> float:
        """Return one draw from [0, 1)."""
        return int(self._twister.random_raw()) / 2**32

    def sample(self, n: int, size: int) -> Index:
        """Draw `size` of 0, ..., n - 1 without replacement, as ``sample.int(n, size) - 1`` does."""
        pool, drawn = list(range(n)), []
        for _ in range(size):
            position = self._below(len(pool))
            drawn.append(pool[position])
            pool[position] = pool[-1]
            pool.pop()
        return np.array(drawn, dtype=np.intp)

    def _below(self, n: int) -> int:
        bits = (n - 1).bit_length()
        while True:
            value = 0
            for _ in range(bits // 16 + 1):
                value = value << 16 | int(self.uniform() * 2**16)
            value %= 2**bits
            if value < n:
                return value
