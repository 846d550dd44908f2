"""The neighbours of an electrode, from its name in the 10-10 system."""

import re
from collections.abc import Sequence

_ROWS = ("fp", "af", "f", "fc ft", "c t", "cp tp", "p", "po", "o", "i")
_ROW_OF = {prefix: row for row, prefixes in enumerate(_ROWS) for prefix in prefixes.split()}
_OLDER_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def grid_place(name: str) -> tuple[int, int] | None:
    """Return the row from the front and the column from the midline, negative on the left."""
    plain = name.strip(". ").casefold()
    found = re.fullmatch(r"([a-z]+?)(z|[1-9]|10)", _OLDER_NAMES.get(plain, plain))
    if found is None or found[1] not in _ROW_OF:
        return None
    digit = 0 if found[2] == "z" else int(found[2])
    return _ROW_OF[found[1]], -(digit + 1) // 2 if digit % 2 else digit // 2


def grid_neighbours(names: Sequence[str], steps: int) -> dict[str, list[str]]:
    """Return, for each name, those that lie `steps` places in front, behind, left or right."""
    places = {name: place for name in names if (place := grid_place(name)) is not None}
    if unknown := [name for name in names if name not in places]:
        raise ValueError(
            f"The channels {unknown} have no place in the 10-10 system. Drop them, or give each "
            "channel's neighbours with neighbours=."
        )
    around = {(0, steps), (0, -steps), (steps, 0), (-steps, 0)}
    return {
        name: [other for other, (r, c) in places.items() if (r - row, c - column) in around]
        for name, (row, column) in places.items()
    }
