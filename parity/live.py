"""Make the same calls here and in the installed R package, and print how far the results are apart.

    python -m parity.live

It fails if a deviation is above its tolerance, or if R, dbcsp or the paper's data is missing.
"""

import math
import sys
from collections import defaultdict
from importlib.metadata import version

from dbcsp_py import load_ar_data

from . import cases, rounding
from .comparison import compare_bootstrap, compare_distance, compare_model
from .oracle import ask, why_r_is_missing


def main():
    if reason := why_r_is_missing():
        return f"Live parity cannot run. {reason}"
    try:
        ar = load_ar_data()
    except FileNotFoundError as error:
        return f"Live parity cannot run. {error}"
    versions = ask("versions") | {name: version(name) for name in ("rpy2", "numpy", "scipy")}
    print(", ".join(f"{name} {number}" for name, number in versions.items()), end="\n\n")

    groups = {
        "distances with their parameters": (compare_distance, cases.distance_cases()),
        "the bootstrap distance": (compare_bootstrap, [cases.bootstrap_case()]),
        "training, selectQ, labels, gaps and mixtures": (compare_model, cases.training_cases()),
        "an object for each distance": (compare_model, cases.object_cases()),
        "pairs of the paper's classes": (compare_model, cases.ar_cases(ar)),
    }
    results = []
    for title, (compare, members) in groups.items():
        found = [(case.name, compare(case)) for case in members]
        print(f"{len(found):4} cases: {title}", flush=True)
        results += found

    print_table(("quantity", "values", "largest deviation", "tolerance"), summary(results))
    print("\nRecorded objects in which rounding shows, for information:")
    print_table(rounding.HEADER, rounding.rows())
    failed = [(name, [x for x in found if not x.passes]) for name, found in results]
    failed = [(name, found) for name, found in failed if found]
    print(f"\n{len(results) - len(failed)} of {len(results)} cases agree with R.")
    for name, found in failed:
        print(f"FAILED {name}:", "; ".join(f"{x.quantity} {x.size:.1e}" for x in found))
    return 1 if failed else 0


def summary(results):
    by_quantity = defaultdict(list)
    for _, deviations in results:
        for deviation in deviations:
            by_quantity[deviation.quantity].append(deviation)
    for quantity, found in sorted(by_quantity.items(), key=lambda item: item[0].casefold()):
        tolerance = found[0].tolerance if math.isfinite(found[0].tolerance) else "none"
        yield quantity, sum(x.count for x in found), max(x.size for x in found), tolerance


def print_table(header, rows):
    cells = [[f"{x:.2g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    print()
    for row in (header, ["-" * width for width in widths], *cells):
        print("|", " | ".join(x.ljust(width) for x, width in zip(row, widths, strict=True)), "|")


if __name__ == "__main__":
    sys.exit(main())
