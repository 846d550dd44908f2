"""R's serialization format, read by rdata's parser.

A workspace may hold anything, so the parser is taught the types that it lacks, reads pairlists in
a loop instead of by recursion, and is held to the limits. Code is read past, and never run.
"""

from contextlib import suppress
from typing import Any

from rdata.parser import CharFlags, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._parser import Parser
from rdata.parser._xdr import ParserXDR

from ..limits import MALFORMED, FileError
from .simplifying import compact_size, simplified
from .unpacking import Source
from .values import RValue

# What an object is charged beside its data, and what a string, a NULL or a reference is. That
# bounds the memory and the time that a file of tiny objects can take.
_OBJECT_BYTES, _SMALL_BYTES = 4096, 1024

# R's type codes.
_PAIRLISTS = (2, 3, 5, 6, 17)
_CHAR, _STRINGS, _BYTECODE, _WEAK_REFERENCE, _RAW = 9, 16, 21, 23, 24
_PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 247, 248, 250, 252
_ENVIRONMENT, _POINTER, _COMPACT, _NULL, _REFERENCE = 4, 22, 238, 254, 255
_CODE_CELLS, _CODE_CELLS_WITH_ATTRIBUTES = (2, 6), (239, 240)
_CODE_REFERENCE, _CODE_DEFINITION = 243, 244
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10


def parse(source: Source) -> tuple[RValue, bool]:
    """Return what R has serialized, and whether it is a workspace, which comes as a named list."""
    name = source.budget.name
    try:
        parser, is_workspace = _start(source)
        versions = _versions(parser)
        parser.encoding = parser.parse_extra_info(versions).encoding or "utf-8"
        tree = parser.parse_R_object([])
        if not source.at_end():
            raise ValueError("more data follows the end of its object")
        return simplified(tree), is_workspace
    except FileError:
        raise
    except EOFError:
        raise FileError(
            f"{name} is truncated: it ends in the middle of its data. Save or copy it again."
        ) from None
    except (*MALFORMED, AssertionError, NotImplementedError) as error:
        raise FileError(
            f"{name} is damaged, or holds something that R 4 does not write ({error}). Save it "
            "again from R, with only the objects you need."
        ) from error


def _start(source: Source) -> tuple["_Guarded", bool]:
    name, start = source.budget.name, source.read(1)
    is_workspace = start == b"R" and source.read(1) == b"D"
    if is_workspace:
        source.read(3)
        start = source.read(1)
        if start == b"\n":  # The line ended as on Windows.
            start = source.read(1)
    if start in (b"X", b"A") and (end := source.read(1)) in b"\r\n":
        if end == b"\r":
            source.read(1)
        return (_Binary if start == b"X" else _Text)(source), is_workspace
    hint = " A file written by save(model, path) in Python opens with load()." * (start == b"P")
    raise FileError(
        f"{name} is not an R data file: it does not start as those of R's saveRDS() and save() "
        f"do.{hint}"
    )


def _versions(parser: "_Guarded") -> Any:
    try:
        return parser.parse_versions()
    except NotImplementedError as error:
        raise FileError(
            f"{parser.source.budget.name} is in a newer or unknown format of R's ({error}); 2 and "
            "3 can be read. Save it in R with version=3."
        ) from None


def _object(kind: RObjectType, value: Any = None, attributes: RObject | None = None) -> RObject:
    return RObject(RObjectInfo(kind, False, False, False, 0, 0), value, attributes)


_NOTHING = _object(RObjectType.NILVALUE)


class _Guarded(Parser):
    """Unlike rdata's, it follows references, decodes text, and lists a pairlist's (tag, item)."""

    def __init__(self, source: Source) -> None:
        Parser.__init__(self, expand_altrep=False)
        self.source, self.encoding, self.depth = source, "utf-8", 0
        self.peeked: int | None = None

    def next_int(self) -> int:
        return Parser.parse_int(self)

    def raw(self, length: int) -> bytes:
        return self.source.read(length)

    def parse_int(self) -> int:
        value, self.peeked = self.peeked, None
        return self.next_int() if value is None else value

    def parse_nullable_int_array(self, **options: Any) -> Any:
        return self._parse_array("int32")

    parse_nullable_bool_array = parse_nullable_int_array

    def parse_R_object(self, reference_list: Any = None, *unused: Any, **also_unused: Any) -> Any:
        flags, budget = self.parse_int(), self.source.budget
        if flags & 0xFF in (_NULL, _REFERENCE):
            budget.spend(_SMALL_BYTES)
            return _NOTHING if flags & 0xFF == _NULL else reference_list[(flags >> 8) - 1]
        budget.spend(_OBJECT_BYTES)
        self.depth += 1
        budget.check_depth(self.depth)
        found = self._item(flags, reference_list)
        self.depth -= 1
        if flags & 0xFF == _COMPACT:  # It is written out only once the whole file is accepted.
            n_numbers, n_strings = compact_size(found)
            budget.spend(8 * n_numbers + _SMALL_BYTES * n_strings)
        return found

    def _item(self, flags: int, references: list[RObject]) -> RObject:
        code = flags & 0xFF
        if code in _PAIRLISTS:
            return self._pairlist(flags, references)
        if code in (_BASE_NAMESPACE, _UNBOUND):
            return _object(RObjectType.ENV)
        if code == _CHAR:
            return _object(RObjectType.CHAR, self._text(flags))
        if code in (_PACKAGE, _PERSISTENT):
            self.parse_int()
            self._texts()
            references.append(_object(RObjectType.ENV))
            return references[-1]
        if code == _STRINGS:
            found = _object(RObjectType.STR, self._texts())
        elif code == _RAW:
            found = _object(RObjectType.RAW, self.raw(self._length()))
        elif code == _WEAK_REFERENCE:
            found = _object(RObjectType.WEAKREF)
            references.append(found)
        else:
            if flags & _HAS_TAG and code < _UNBOUND:
                raise ValueError("a vector has a tag")
            self.peeked = flags
            found = super().parse_R_object(references)
            if code in (_ENVIRONMENT, _POINTER):
                found.value = found.attributes = None
            return found
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self.parse_R_object(references)
        return found

    def _pairlist(self, flags: int, references: list[RObject]) -> RObject:
        found = _object(RObjectType(flags & 0xFF), [])
        while flags & 0xFF in _PAIRLISTS:
            attributes = self.parse_R_object(references) if flags & _HAS_ATTRIBUTES else None
            tag = self.parse_R_object(references) if flags & _HAS_TAG else None
            if not found.value:
                found.attributes = attributes
            found.value.append((tag, self.parse_R_object(references)))
            flags = self.parse_int()
        self.peeked = flags
        self.parse_R_object(references)
        return found

    def _length(self) -> int:
        length = self.parse_int()
        if length == -1:  # A long vector.
            length = (self.parse_int() << 32) + (self.parse_int() & 0xFFFFFFFF)
        if length < 0:
            raise ValueError("a length is negative")
        return length

    def _parse_array(self, dtype: Any) -> Any:
        length = self._length()
        self.source.budget.check(4 * length)
        return self._parse_array_values(dtype, length)

    def _parse_vector_value(self, reference_list: Any, *unused: Any, **also_unused: Any) -> Any:
        length, budget = self._length(), self.source.budget
        budget.check(budget.spent + length * _SMALL_BYTES)
        return [self.parse_R_object(reference_list) for _ in range(length)]

    def _texts(self) -> list[str | None]:
        length = self._length()
        self.source.budget.spend(length * _SMALL_BYTES)
        return [self._text(self.parse_int()) for _ in range(length)]

    def _text(self, flags: int) -> str | None:
        if flags & 0xFF != _CHAR or flags & _HAS_ATTRIBUTES:
            raise ValueError("a character vector holds something other than text")
        length = self.parse_int()
        if length == -1:
            return None
        data, marks = self.parse_string(length), flags >> 12
        if data.isascii():
            return data.decode("ascii")
        encoding = "utf-8" if marks & CharFlags.UTF8.value else self.encoding
        with suppress(LookupError, UnicodeError):
            return data.decode("cp1252" if marks & CharFlags.LATIN1.value else encoding)
        with suppress(UnicodeError):
            return data.decode("utf-8")
        return data.decode("latin-1")

    def _parse_bytecode(self, reference_list: Any, *unused: Any, **also_unused: Any) -> Any:
        """Read past a compiled function: a tree of code, constants and cells of expressions."""
        self.parse_int()
        code, pending = _BYTECODE, 0
        while True:
            self.source.budget.spend(_SMALL_BYTES // 2)
            if code == _CODE_DEFINITION:
                self.parse_int()
                code = self.parse_int()
            if code == _CODE_REFERENCE:
                self.parse_int()
            else:
                if code in _CODE_CELLS_WITH_ATTRIBUTES:
                    self.parse_R_object(reference_list)
                self.parse_R_object(reference_list)
                if code == _BYTECODE:
                    pending += self._length()
                elif code in _CODE_CELLS + _CODE_CELLS_WITH_ATTRIBUTES:
                    pending += 2
            if not pending:
                return None
            code, pending = self.parse_int(), pending - 1


class _Binary(_Guarded, ParserXDR):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.file: Any = source

    def next_int(self) -> int:
        return int.from_bytes(self.source.read(4), "big", signed=True)


class _Text(_Guarded, ParserASCII):
    """What R writes with ``ascii=TRUE``."""

    def _readline(self) -> str:
        return self.source.line().decode("ascii")

    def raw(self, length: int) -> bytes:
        self.source.budget.check(length)
        return bytes(int(self._readline(), 16) for _ in range(length))
