"""Arithmetic on SIMD vectors, written as Python expressions and emitted as LLVM instructions.

A `Lanes` stands for one number of each of `WIDTH` problems, such as channel pairs. LLVM maps it to
the registers that the processor has. No operation is reordered, and none but `plus_product` is
fused, so each lane holds exactly what scalar code would give.
"""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from ..._trials import Array

WIDTH = 8

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)
_CACHE_LINE = 64


def aligned(*shape: int) -> Array:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    memory = np.zeros(prod(shape) + _CACHE_LINE // 8)
    skip = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[skip : skip + prod(shape)].reshape(shape)


@dataclass(frozen=True, eq=False)
class Lanes:
    """A value in the code that `builder` is writing. Python numbers mix in as constants."""

    builder: Any
    value: Any

    @classmethod
    def repeat(cls, builder: Any, scalar: Any) -> "Lanes":
        """Put a Python number, or an LLVM double or integer, in every lane."""
        if isinstance(scalar, int | float):
            return cls(builder, ir.Constant(VECTOR, [float(scalar)] * WIDTH))
        if isinstance(scalar.type, ir.IntType):
            scalar = builder.sitofp(scalar, ir.DoubleType())
        one = builder.insert_element(ir.Constant(VECTOR, ir.Undefined), scalar, _INDEX(0))
        zeros = ir.Constant(ir.VectorType(_INDEX, WIDTH), None)
        return cls(builder, builder.shuffle_vector(one, one, zeros))

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fadd(self.value, self._raw(other)))

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fsub(self.value, self._raw(other)))

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fmul(self.value, self._raw(other)))

    def __truediv__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fdiv(self.value, self._raw(other)))

    def __lt__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fcmp_ordered("<", self.value, self._raw(other)))

    def __gt__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fcmp_ordered(">", self.value, self._raw(other)))

    def __abs__(self) -> "Lanes":
        return self._call("fabs")

    def sqrt(self) -> "Lanes":
        return self._call("sqrt")

    def plus_product(self, a: "Lanes", b: "Lanes") -> "Lanes":
        """Return self + a b, which is rounded once if the processor can, and else twice."""
        return a._call("fmuladd", b, self)

    def min(self, other: "Lanes") -> "Lanes":
        return (self < other).choose(self, other)

    def max(self, other: "Lanes") -> "Lanes":
        return (self > other).choose(self, other)

    def in_order(self, other: "Lanes") -> tuple["Lanes", "Lanes"]:
        """Return the minimum and the maximum, where neither is NaN.

        Where `min` is stored in the place of an operand, LLVM makes it a masked store, which is
        several times slower on AMD's processors. It leaves these alone.
        """
        lesser = self._call("minnum", other, fastmath=("nnan", "nsz"))
        return lesser, self._call("maxnum", other, fastmath=("nnan", "nsz"))

    def choose(self, if_true: "Lanes | float", if_false: "Lanes | float") -> "Lanes":
        """Pick lane by lane, where this is the result of a comparison."""
        return self._new(self.builder.select(self.value, self._raw(if_true), self._raw(if_false)))

    def _new(self, value: Any) -> "Lanes":
        return Lanes(self.builder, value)

    def _raw(self, other: "Lanes | float") -> Any:
        return (other if isinstance(other, Lanes) else self.repeat(self.builder, other)).value

    def _call(self, name: str, *others: "Lanes", fastmath: tuple[str, ...] = ()) -> "Lanes":
        values = [lanes.value for lanes in (self, *others)]
        kind = ir.FunctionType(VECTOR, [VECTOR] * len(values))
        module, symbol = self.builder.module, f"llvm.{name}.v{WIDTH}f64"
        function = cgutils.get_or_insert_function(module, kind, symbol)
        return self._new(self.builder.call(function, values, fastmath=fastmath))
