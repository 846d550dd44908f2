"""Checks of the parameters that several estimators share."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from sklearn.utils import check_random_state

from .._arguments import choice, flag, integer, number
from .._core.features import FEATURES
from .._core.matrices import Recipe
from .._core.scaling import Scaling
from .._distances import DistanceLike, resolve


class Plan(NamedTuple):
    """The parameters, checked. `owner` is the estimator that the user gave them to."""

    owner: object
    recipe: Recipe
    q: int
    multi_class: str
    shrinkage: float | str
    eig_tol: float
    features: tuple[str, ...]


@contextmanager
def naming(estimator: object) -> Iterator[None]:
    """Put the estimator's class in front of any complaint about a parameter."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{type(estimator).__name__}: {error}") from None


def make_recipe(
    distance: DistanceLike,
    distance_params: Mapping[str, Any] | None,
    mixture_weight: Any = None,
    *,
    normalize: Any = True,
    center: Any = False,
    random_state: Any = None,
) -> Recipe:
    """Check the parameters that decide a trial's matrix."""
    if hasattr(random_state, "randint"):
        random_state = check_random_state(random_state).randint(2**31 - 1)
    seed = None if random_state is None else integer("random_state", random_state)
    return Recipe(
        resolve(distance, distance_params, seed=seed),
        None if mixture_weight is None else number("mixture_weight", mixture_weight, 0, 1),
        Scaling(flag("normalize", normalize), flag("center", center)),
    )


def check_shrinkage(shrinkage: Any) -> float | str:
    """Accept None, a number from 0 to 1, or "auto"."""
    if isinstance(shrinkage, str):
        return choice("shrinkage", shrinkage, ["auto"])
    return 0.0 if shrinkage is None else number("shrinkage", shrinkage, 0, 1)


def check_features(features: Any, allow_signals: bool = False) -> tuple[str, ...]:
    """Accept the name of a feature, or a sequence of names."""
    many = isinstance(features, Iterable) and not isinstance(features, str)
    options = [*FEATURES, "signals"] if allow_signals else FEATURES
    names = tuple(choice("features", name, options) for name in (features if many else [features]))
    if not names or len(set(names)) < len(names) or ("signals" in names and len(names) > 1):
        raise ValueError(
            f"features must name at least one feature, each once, and 'signals' only alone; "
            f"got {features!r}."
        )
    return names
