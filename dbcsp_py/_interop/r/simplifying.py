"""From the parser's tree to `RValue`: references are followed, and compact vectors written out."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..limits import Budget
from .values import NULL, RValue, texts

# What one string is charged against the limit, beside its characters.
TEXT_BYTES = 512

_VECTORS = {
    "LGL": "logical",
    "INT": "integer",
    "REAL": "double",
    "CPLX": "complex",
    "STR": "character",
    "RAW": "raw",
}
_OTHERS = {
    "CLO": "function",
    "BUILTIN": "function",
    "SPECIAL": "function",
    "LANG": "expression",
    "EXPR": "expression",
    "PROM": "promise",
    "EXTPTR": "pointer",
    "WEAKREF": "weak reference",
    "BCODE": "byte code",
}
# R cannot store NULL in an attribute, so an S4 slot that is NULL holds this symbol.
_NULL_SLOT = "\x01NULL\x01"


class Simplifier:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def value(self, node: Any) -> RValue:
        node = node.referenced_object or node
        kind = node.info.type.name
        if kind in ("NIL", "NILVALUE") or (kind == "SYM" and _name(node) == _NULL_SLOT):
            return NULL
        if kind == "SYM":
            return RValue("symbol")
        if kind == "ALTREP":
            info, state, attributes = node.value
            found = self._expanded(_name(info.value[0][1]), state)
            return replace(found, attributes=self._attributes(attributes))
        if kind == "LIST":
            names = texts("" if tag is None else _name(tag) for tag, _ in node.value)
            return RValue("list", [self.value(item) for _, item in node.value], {"names": names})
        if kind == "VEC":
            items = [self.value(item) for item in node.value]
            return RValue("list", items, self._attributes(node.attributes))
        if kind in _VECTORS or kind == "S4":
            return RValue(_VECTORS.get(kind, kind), node.value, self._attributes(node.attributes))
        return RValue(_OTHERS.get(kind, "environment"))

    def _attributes(self, node: Any) -> dict[str, RValue]:
        cells = [] if node is None else node.value or []
        return {_name(tag): self.value(item) for tag, item in cells}

    def _expanded(self, form: str, state: Any) -> RValue:
        if form in ("compact_intseq", "compact_realseq"):
            length, first, step = state.value.tolist()
            self.budget.spend(16 * max(int(length), 0))
            values = first + step * np.arange(int(length))
            if form == "compact_realseq":
                return RValue("double", values)
            if not np.abs(values[[0, -1]]).max() < 2**31:
                raise ValueError("a sequence of integers is out of range")
            return RValue("integer", values.astype(np.int32))
        if form.startswith("wrap_"):
            return self.value(
                state.value[0][1] if state.info.type.name == "LIST" else state.value[0]
            )
        if form == "deferred_string":
            source = self.value(state.value[0][1])
            self.budget.spend(TEXT_BYTES * len(source.data))
            values = source.array().ravel(order="F").tolist()
            return texts(_as_character(x, source.kind == "integer") for x in values)
        return RValue(f"vector of the class {form}")


def _name(symbol: Any) -> str:
    name = (symbol.referenced_object or symbol).value.value
    if not isinstance(name, str):
        raise ValueError("a name is not text")
    return name


def _as_character(number: float, is_integer: bool) -> str | None:
    """Write a number as R's ``as.character`` does: the shorter of fixed and scientific notation."""
    if number != number:
        return None
    if np.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    fixed = np.format_float_positional(number, 15, fractional=False, trim="-")
    scientific = np.format_float_scientific(number, 14, trim="-", exp_digits=2)
    return fixed if is_integer or len(fixed) <= len(scientific) else scientific
