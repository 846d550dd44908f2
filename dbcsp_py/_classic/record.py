"""Results that read like R's lists: ``result.acc`` and ``result["acc"]``."""

from collections.abc import Iterator, Mapping
from typing import Any

from .display import record_html, record_text


class Record(Mapping[str, Any]):
    """A base for dataclasses. A field that is None is absent from the mapping.

    A field named after a Python keyword, such as ``class_``, also answers to the keyword.
    """

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, name: str) -> Any:
        value = vars(self).get(name, vars(self).get(f"{name}_"))
        if value is None:
            raise KeyError(f"There is no {name!r} here, only {', '.join(self)}.")
        return value

    def __iter__(self) -> Iterator[str]:
        return (name for name, value in vars(self).items() if value is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return record_text(type(self).__name__, self)

    def _repr_html_(self) -> str:
        return record_html(type(self).__name__, self)
