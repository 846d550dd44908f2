"""Distances that are functions. No file holds one, so the user may hand it in again."""

from collections.abc import Callable, Mapping
from typing import Any

from .._distances.definition import Distance
from .._distances.registry import built_in
from .._messages import warn

Function = Callable[..., float]
Functions = Function | Mapping[str, Function] | None


def built_in_named(name: str) -> Distance | None:
    """Return the distance that comes with the package under this name, in any spelling."""
    return built_in().get(name.casefold()) or built_in().get(name.casefold().replace("_", "."))


class AbsentDistance:
    """Stands in an estimator for a function that was not saved with it."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, x: Any, y: Any, **parameters: Any) -> float:
        raise ValueError(
            f"This estimator's distance is the function {self.__name__!r}, which was not saved "
            "with it. It can predict and transform, but to fit it needs that function as a Python "
            "callable: pass distance=your_function when loading it."
        )

    def __repr__(self) -> str:
        return f"<absent function {self.__name__}>"


class Supplied:
    """The `distance` argument: one function, or a dict of them by name."""

    def __init__(self, distance: Functions) -> None:
        functions = distance.values() if isinstance(distance, Mapping) else [distance]
        if distance is not None and not all(map(callable, functions)):
            raise TypeError(
                "distance must be a function of two channels, or a dict of such functions by "
                f"name; got {distance!r}."
            )
        self.distance = distance
        self.asked: set[str] = set()

    def get(self, name: str) -> Function | None:
        """Return the function that the file calls `name`, if the user gave it."""
        self.asked.add(name)
        return self.distance.get(name) if isinstance(self.distance, Mapping) else self.distance

    def check_use(self) -> None:
        """Once all is read, say if the argument did not match what was found."""
        names = sorted(self.asked)
        if isinstance(self.distance, Mapping):
            if unused := [name for name in self.distance if name not in self.asked]:
                warn(f"distance has {unused}, which went unused: the custom distances are {names}.")
        elif self.distance is not None and len(names) > 1:
            raise ValueError(
                f"There are several custom distances, {names}, but distance is one function. "
                f"Pass a dict, such as distance={{{names[0]!r}: your_function}}."
            )
        elif self.distance is not None and not names:
            warn("distance went unused, since nothing that was read has a custom distance.")
