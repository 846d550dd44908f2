"""An R object as plain data, half-way between R's bytes and Python's types."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._trials import Array

NA_INTEGER = np.iinfo(np.int32).min
NUMBERS = ("logical", "integer", "double", "complex")
_DATA = (*NUMBERS, "NULL", "character", "list")


@dataclass(frozen=True, eq=False)
class RValue:
    """`kind` is R's ``typeof``.

    `data` is a flat array in R's order for numbers (int32 for "logical" and "integer"), a list of
    str and None for "character", a list of `RValue` for "list", and None for what is not data.
    """

    kind: str
    data: Any = None
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """Return the elements of an attribute; none if it is absent."""
        data = self.attributes.get(name, NULL).data
        return [] if data is None else data.tolist() if isinstance(data, np.ndarray) else list(data)

    def inherits(self, name: str) -> bool:
        return name in self.attribute("class")

    def fields(self) -> dict[str, "RValue"]:
        """Return the named elements of a list."""
        if self.kind != "list":
            return {}
        return dict(zip(self.attribute("names"), self.data, strict=False))

    def with_attributes(self, attributes: Mapping[str, "RValue"]) -> "RValue":
        return replace(self, attributes=self.attributes | dict(attributes))

    def is_data(self) -> bool:
        """Whether no function, environment or expression is inside."""
        inner = [*self.attributes.values(), *(self.data if self.kind == "list" else ())]
        return self.kind in _DATA and all(value.is_data() for value in inner)

    def array(self) -> Array:
        """Return the elements of a vector or array in R's shape. NA is NaN, or None in text."""
        values = self.data
        if self.kind == "character":
            values = np.array(values, dtype=object)
        elif self.kind in ("logical", "integer"):
            missing = values == NA_INTEGER
            whole = bool if self.kind == "logical" else np.int64
            values = np.where(missing, np.nan, values) if missing.any() else values.astype(whole)
        elif self.kind in NUMBERS:
            # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
            values = np.where(np.isnan(values), np.nan, values)
        else:
            raise ValueError(f"found an R {self.kind} in place of a vector")
        return values.reshape(self.attribute("dim") or -1, order="F")


@dataclass(frozen=True)
class Unconverted:
    """Stands for an R object that has no counterpart in Python, such as a function."""

    what: str

    def __repr__(self) -> str:
        return f"<R {self.what}, not converted>"


NULL = RValue("NULL")


def texts(values: Iterable[str | None]) -> RValue:
    return RValue("character", list(values))


def numbers(values: Any) -> RValue:
    """Return a vector, or for more than one axis an array. Whole numbers stay whole if they fit."""
    array = np.asarray(values)
    flat = array.ravel(order="F")
    if array.dtype.kind == "b":
        found = RValue("logical", flat.astype(np.int32))
    elif array.dtype.kind in "iu" and ((flat > NA_INTEGER) & (flat < 2**31)).all():
        found = RValue("integer", flat.astype(np.int32))
    elif array.dtype.kind == "c":
        found = RValue("complex", flat.astype(np.complex128))
    else:
        found = RValue("double", flat.astype(np.float64, copy=False))
    return found.with_attributes({"dim": numbers(array.shape)}) if array.ndim > 1 else found


def listed(values: Iterable[RValue]) -> RValue:
    return RValue("list", list(values))


def named(values: Mapping[str, RValue]) -> RValue:
    return RValue("list", list(values.values()), {"names": texts(values)})


def labelled(matrix: RValue, rows: Iterable[str] | None, columns: Iterable[str] | None) -> RValue:
    """Give a matrix its dimnames."""
    if rows is None and columns is None:
        return matrix
    names = [NULL if axis is None else texts(axis) for axis in (rows, columns)]
    return matrix.with_attributes({"dimnames": listed(names)})


def data_frame(columns: RValue, rows: int | list[str]) -> RValue:
    """Make a named list a data frame with this number of rows, or with these row names."""
    if isinstance(rows, int):
        row_names = RValue("integer", np.array([NA_INTEGER, -rows], dtype=np.int32))
    else:
        row_names = texts(rows)
    return columns.with_attributes({"class": texts(["data.frame"]), "row.names": row_names})
