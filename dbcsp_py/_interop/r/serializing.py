"""From `RValue` to R's serialization format, through rdata's writer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from rdata.missing import R_FLOAT_NA
from rdata.parser import CharFlags, RData, RExtraInfo, RObject, RObjectInfo, RObjectType, RVersions
from rdata.unparser import unparse_data

from ..limits import MAX_DEPTH, room_to_nest
from .values import RValue

_TYPES = {
    "NULL": RObjectType.NILVALUE,
    "logical": RObjectType.LGL,
    "integer": RObjectType.INT,
    "double": RObjectType.REAL,
    "complex": RObjectType.CPLX,
    "character": RObjectType.STR,
    "list": RObjectType.VEC,
}
# Format 2, which every R since 2.3.0 reads.
_VERSIONS = RVersions(format=2, serialized=0x040202, minimum=0x020300)


def serialize(value: RValue, as_pairlist: bool = False) -> bytes:
    """Return what R's ``serialize`` would. A workspace is its named list as a pairlist."""
    with room_to_nest(MAX_DEPTH + (len(value.data) if as_pairlist else 0)):
        tree = _pairlist(value.fields()) if as_pairlist else _node(value)
        return unparse_data(RData(_VERSIONS, RExtraInfo(), tree))


def _make(kind: RObjectType, value: Any, marks: int = 0, tag: RObject | None = None) -> RObject:
    return RObject(RObjectInfo(kind, False, False, tag is not None, marks, 0), value, None, tag)


def _node(value: RValue) -> RObject:
    data = value.data
    if value.kind == "list":
        data = [_node(item) for item in data]
    elif value.kind == "character":
        data = [_text(item) for item in data]
    elif value.kind == "double":
        data = np.where(np.isnan(data), R_FLOAT_NA, data)
    node = _make(_TYPES[value.kind], data)
    if value.attributes:
        node.attributes = _pairlist(value.attributes)
        node.info.attributes, node.info.object = True, "class" in value.attributes
    return node


def _text(text: str | None) -> RObject:
    if text is None:
        return _make(RObjectType.CHAR, None)
    if "\0" in text:
        raise ValueError(f"R's text cannot hold a null character, as {text!r} does. Remove it.")
    marks = CharFlags.ASCII if text.isascii() else CharFlags.UTF8
    return _make(RObjectType.CHAR, text.encode(), marks.value)


def _pairlist(items: Mapping[str, RValue]) -> RObject:
    rest = _make(RObjectType.NILVALUE, None)
    for name, item in reversed(list(items.items())):
        rest = _make(RObjectType.LIST, (_node(item), rest), tag=_make(RObjectType.SYM, _text(name)))
    return rest
