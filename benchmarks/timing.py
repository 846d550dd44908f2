"""Timing rivals side by side, and printing the result as Markdown."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path


def median_seconds(*jobs: Callable[[], object], budget: float = 4.0) -> list[float]:
    """Return each job's median time. They take turns, so that a busy moment hits all alike.

    Each runs at least 3 times, and more within `budget` seconds. The caller has warmed them up.
    """
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(3):
        for job, found in zip(jobs, times, strict=True):
            time.sleep(0.2)  # Another library's idle threads spin for a while before they sleep.
            until = time.perf_counter() + budget / 3 / len(jobs)
            while (start := time.perf_counter()) < until:
                job()
                found.append(time.perf_counter() - start)
    return [statistics.median(found) for found in times]


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def print_machine(packages: Iterable[str]) -> None:
    name = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        name = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0].strip("\t :")
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    print(f"{name}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}")
