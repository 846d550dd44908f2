"""The bytes inside an R file, unpacked as they are needed and counted against the limit."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._parallel import require_memory
from ..limits import Budget, FileError

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
# Before more than this is kept, the whole file is measured in a pass that keeps nothing.
_UNMEASURED_BYTES = 64 << 20
_CHUNK_BYTES = 1 << 20


class Source:
    """A stream that gives exactly what is asked for, or raises `EOFError`."""

    def __init__(self, stream: Any, budget: Budget, measure: Callable[[], int]) -> None:
        self.stream, self.budget, self.measure = stream, budget, measure
        self.position = 0
        self.size: int | None = None

    def read(self, n_bytes: int) -> bytes:
        if n_bytes < 0:
            raise ValueError("a length is negative")
        self._advance(n_bytes)
        data: bytes = self.stream.read(n_bytes)
        if len(data) < n_bytes:
            raise EOFError
        return data

    def line(self) -> bytes:
        """Return the next line without its end."""
        parts: list[bytes] = []
        while not (parts and parts[-1].endswith(b"\n")):
            parts.append(self.stream.readline(_CHUNK_BYTES))
            if not parts[-1]:
                raise EOFError
            self._advance(len(parts[-1]))
        return b"".join(parts).rstrip(b"\r\n")

    def at_end(self) -> bool:
        """Whether nothing is left. Reaching the end also verifies a compression's checksum."""
        return not self.stream.read(1)

    def _advance(self, n_bytes: int) -> None:
        self.budget.spend(n_bytes)
        self.position += n_bytes
        if self.position > _UNMEASURED_BYTES:
            if self.size is None:
                self.size = self.measure()
                require_memory(2.0 * self.size, self.budget.name, "Save it from R in parts.")
            if self.position > self.size:
                raise EOFError


@contextmanager
def unpacked(path: Path, budget: Budget) -> Iterator[Source]:
    """Open a file, whose first bytes and not its name tell how it is compressed."""
    with path.open("rb") as file:
        start = file.read(6)
    if not start:
        raise FileError(f"{budget.name} is empty. Save or copy it again.")
    opener = next((f for magic, f in _COMPRESSIONS.items() if start.startswith(magic)), open)

    def measure() -> int:
        size = 0
        with opener(path, "rb") as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                size += len(chunk)
                budget.check(size)
        return size

    with opener(path, "rb") as stream:
        try:
            yield Source(stream, budget, measure)
        except (OSError, zlib.error, lzma.LZMAError) as error:
            if getattr(error, "errno", None) is not None:
                raise
            raise FileError(
                f"{budget.name} is damaged: it cannot be unpacked ({error}). Save or copy it again."
            ) from error
