"""The inner loop of every elastic distance: a strip of `ROWS` rows of the table, left to right.

The cells of a column stay in registers, and only the strip's last rows go to memory, as the `edge`
that the next strip starts from. So the loop is bound by arithmetic, and memory is linear in the
length of a channel. It is written as LLVM instructions, because numba has no vector type.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lanes import VECTOR, Lanes
from .recurrences import RECURRENCES, Cell, Recurrence, State

ROWS = 4
COLUMNS_BACK = 3
# Sample or column 0 stands at this index of `x`, `y` and `edge`, so that rules can look before it.
MARGIN = ROWS + COLUMNS_BACK


@intrinsic(prefer_literal=True)
def fill_strip(
    typing_context: Any, name: Any, x: Any, y: Any, edge: Any, span: Any, parameter: Any
) -> Any:
    """Advance `edge` by one strip, under the recurrence called `name`.

    `span` is (top, window, start, inner_start, inner_stop, stop). The strip has the rows from
    `top`, which may be negative, and the columns from `start` to `stop`. Between `inner_start` and
    `inner_stop` all of its cells are ordinary ones inside the band, and are not checked.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arrays = [
            builder.bitcast(
                context.make_array(signature.args[k])(context, builder, arguments[k]).data,
                VECTOR.as_pointer(),
            )
            for k in (1, 2, 3)
        ]
        top, window, *bounds = cgutils.unpack_tuple(builder, arguments[4])
        strip = _Strip(builder, RECURRENCES[name.literal_value], arrays, top, window, arguments[5])
        strip.begin(bounds[0])
        for start, stop, checked in zip(bounds, bounds[1:], (True, False, True), strict=False):
            with cgutils.for_range(builder, stop, start=start) as loop:
                strip.column(loop.index, checked)

    return types.void(name, x, y, edge, span, parameter), emit


class _Strip:
    """Writes the instructions for one strip. Rows count from its top; earlier ones are < 0."""

    def __init__(
        self,
        builder: Any,
        recurrence: Recurrence,
        arrays: list[Any],
        top: Any,
        window: Any,
        parameter: Any,
    ) -> None:
        self.builder, self.recurrence, self.top, self.window = builder, recurrence, top, window
        x, self.y, self.edge = arrays
        self.parameter = Lanes.repeat(builder, parameter)
        self.outside = tuple(Lanes.repeat(builder, part) for part in recurrence.outside)
        self.earlier_rows = range(-recurrence.rows_back, 0)
        self.x = {row: self._sample(x, top, row) for row in range(-recurrence.rows_back, ROWS)}
        # The states of the last columns. LLVM keeps those that the rule reads, in registers.
        self.recent = {
            (row, back): [cgutils.alloca_once(builder, VECTOR) for _ in self.outside]
            for row in self.x
            for back in range(1, COLUMNS_BACK + 1)
        }

    def begin(self, j: Any) -> None:
        for (row, back), slots in self.recent.items():
            on_edge = row < 0
            state = self._load(self._edge(self._plus(j, -back), row)) if on_edge else self.outside
            self._store(slots, state)

    def column(self, j: Any, checked: bool) -> None:
        states = {place: self._load(slots) for place, slots in self.recent.items()}
        states |= {(row, 0): self._load(self._edge(j, row)) for row in self.earlier_rows}
        for row in range(ROWS):
            cell = self._cell(row, j, states)
            state = self.recurrence.rule(cell)
            states[row, 0] = (
                self._checked(cell, self._plus(self.top, row), j, state) if checked else state
            )
        for row in self.earlier_rows:
            self._store(self._edge(j, row), states[ROWS + row, 0])
        for (row, back), slots in self.recent.items():
            self._store(slots, states[row, back - 1])

    def _cell(self, row: int, j: Any, states: dict[tuple[int, int], State]) -> Cell:
        return Cell(
            i=Lanes.repeat(self.builder, self._plus(self.top, row)),
            j=Lanes.repeat(self.builder, j),
            x=lambda back: self.x[row - back],
            y=lambda back: self._sample(self.y, j, -back),
            state=lambda di, dj: states[row - di, dj],
            parameter=self.parameter,
        )

    def _checked(self, cell: Cell, i: Any, j: Any, state: State) -> State:
        """Replace the state of the first cell, and of cells above the table or beside the band."""
        builder, zero = self.builder, i.type(0)
        compare: Callable[..., Any] = builder.icmp_signed
        beside = builder.or_(
            compare(">", builder.sub(i, j), self.window),
            compare(">", builder.sub(j, i), self.window),
        )
        is_outside = Lanes(builder, builder.or_(beside, compare("<", i, zero)))
        is_first = Lanes(builder, compare("==", builder.or_(i, j), zero))
        parts = zip(self.outside, self.recurrence.first(cell), state, strict=True)
        return tuple(
            is_outside.choose(outside, is_first.choose(first, usual))
            for outside, first, usual in parts
        )

    def _plus(self, index: Any, offset: int) -> Any:
        return self.builder.add(index, index.type(offset))

    def _sample(self, series: Any, index: Any, offset: int) -> Lanes:
        return self._load([self.builder.gep(series, [self._plus(index, MARGIN + offset)])])[0]

    def _edge(self, j: Any, row: int) -> list[Any]:
        """Return the addresses of a state in `edge`, shaped (columns, rows_back, parts, lanes)."""
        rows, parts = self.recurrence.rows_back, len(self.outside)
        column = self.builder.mul(self._plus(j, MARGIN), j.type(rows * parts))
        return [
            self.builder.gep(self.edge, [self._plus(column, (rows + row) * parts + part)])
            for part in range(parts)
        ]

    def _load(self, addresses: list[Any]) -> State:
        return tuple(Lanes(self.builder, self.builder.load(at, align=8)) for at in addresses)

    def _store(self, addresses: list[Any], state: State) -> None:
        for address, part in zip(addresses, state, strict=True):
            self.builder.store(part.value, address, align=8)
