"""`Lanes` as a type of numba's, so that plain loops work on `WIDTH` problems at once.

In compiled code, `as_lanes` turns the last axis of an array into such values. They can be added,
subtracted, multiplied and divided, also by numbers. In place of a branch there is `where_less`.
"""

import operator
import sys
from collections.abc import Callable
from typing import Any

from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ..._compile import compiled
from ..._distances.kernels.lanes import VECTOR, WIDTH, Lanes


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


# numba's annotations count the typing context among an intrinsic's arguments.
intrinsic: Callable[[Any], Any] = extending.intrinsic


def compiled_in_lanes(function: Callable[..., Any]) -> Any:
    """Compile a function that uses what this module defines."""
    return compiled(function, sys.modules[__name__], sys.modules[Lanes.__module__])


@intrinsic
def as_lanes(typing_context: Any, array: Any) -> Any:
    """View a C-ordered float64 array, whose last axis has `WIDTH` entries, without that axis.

    The view does not keep the array alive, so the array must be an argument of the kernel.
    """
    if array.dtype != types.float64 or array.layout != "C":
        return None
    kind = types.Array(_LANES, array.ndim - 1, "C", aligned=False)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(array)(context, builder, arguments[0])
        view = context.make_array(kind)(context, builder)
        context.populate_array(
            view,
            data=builder.bitcast(whole.data, VECTOR.as_pointer()),
            shape=cgutils.unpack_tuple(builder, whole.shape)[:-1],
            strides=cgutils.unpack_tuple(builder, whole.strides)[:-1],
            itemsize=8 * WIDTH,
            meminfo=None,
        )
        return view._getvalue()

    return kind(array), emit


def _emitter(rule: Callable[..., Lanes]) -> Callable[..., Any]:
    """Return what writes the instructions of `rule`, each of whose arguments may be a number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = (
            Lanes(builder, value) if kind == _LANES else Lanes.repeat(builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        return rule(*operands).value

    return emit


@intrinsic
def repeated(typing_context: Any, number: Any) -> Any:
    return _LANES(types.float64), _emitter(lambda lanes: lanes)


@intrinsic
def magnitude(typing_context: Any, x: Any) -> Any:
    return _LANES(_LANES), _emitter(abs)


@intrinsic
def root(typing_context: Any, x: Any) -> Any:
    return _LANES(_LANES), _emitter(Lanes.sqrt)


@intrinsic
def lesser(typing_context: Any, a: Any, b: Any) -> Any:
    return _LANES(_LANES, _LANES), _emitter(lambda a, b: a.in_order(b)[0])


@intrinsic
def greater(typing_context: Any, a: Any, b: Any) -> Any:
    return _LANES(_LANES, _LANES), _emitter(lambda a, b: a.in_order(b)[1])


@intrinsic
def plus_product(typing_context: Any, total: Any, x: Any, number: Any) -> Any:
    return _LANES(_LANES, _LANES, types.float64), _emitter(Lanes.plus_product)


@intrinsic
def where_less(typing_context: Any, a: Any, b: Any, if_less: Any, otherwise: Any) -> Any:
    """Return `if_less` in the lanes where a < b, and `otherwise` in the rest."""
    kinds = [kind if kind == _LANES else types.float64 for kind in (a, b, if_less, otherwise)]
    return _LANES(*kinds), _emitter(lambda a, b, *choices: (a < b).choose(*choices))


def _arithmetic(context: Any) -> Callable[[Any, Any], Any]:
    return lambda a, b: _LANES if a == _LANES and b in (_LANES, types.float64) else None


for _name in ("add", "sub", "mul", "truediv"):
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        type_callable(_operator)(_arithmetic)
        for _other in (_LANES, types.float64):
            lower_builtin(_operator, _LANES, _other)(_emitter(getattr(operator, _name)))
