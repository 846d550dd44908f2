"""Arithmetic on SIMD vectors, written as Python expressions and emitted as LLVM instructions.

A `Lanes` stands for one number of each of `WIDTH` channel pairs. LLVM maps it to the registers that
the processor has. No operation is fused or reordered, so each lane holds exactly what scalar code
would give.
"""

from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils

WIDTH = 8

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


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

    def __lt__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fcmp_ordered("<", self.value, self._raw(other)))

    def __gt__(self, other: "Lanes | float") -> "Lanes":
        return self._new(self.builder.fcmp_ordered(">", self.value, self._raw(other)))

    def __abs__(self) -> "Lanes":
        return self._call("fabs")

    def sqrt(self) -> "Lanes":
        return self._call("sqrt")

    def min(self, other: "Lanes") -> "Lanes":
        return (self < other).choose(self, other)

    def max(self, other: "Lanes") -> "Lanes":
        return (self > other).choose(self, other)

    def choose(self, if_true: "Lanes | float", if_false: "Lanes | float") -> "Lanes":
        """Pick lane by lane, where this is the result of a comparison."""
        return self._new(self.builder.select(self.value, self._raw(if_true), self._raw(if_false)))

    def _new(self, value: Any) -> "Lanes":
        return Lanes(self.builder, value)

    def _raw(self, other: "Lanes | float") -> Any:
        return (other if isinstance(other, Lanes) else self.repeat(self.builder, other)).value

    def _call(self, name: str) -> "Lanes":
        function = cgutils.get_or_insert_function(
            self.builder.module, ir.FunctionType(VECTOR, [VECTOR]), f"llvm.{name}.v{WIDTH}f64"
        )
        return self._new(self.builder.call(function, [self.value]))
