"""The test sets that R draws for a seed. `codes` numbers the classes in sorted order."""

import math

import numpy as np

from .._trials import Index
from .rng import RStream


def stratified_folds(codes: Index, k: int, seed: int | None) -> list[Index]:
    """Return the folds of caret's ``createFolds``; any that would be empty are left out."""
    if k >= len(codes):
        return list(np.arange(len(codes))[:, np.newaxis])
    stream, fold_of = RStream(seed), np.empty(len(codes), dtype=np.intp)
    for code in np.unique(codes):
        members = np.flatnonzero(codes == code)
        rounds, spare = divmod(len(members), k)
        places = np.concatenate([np.tile(np.arange(k), rounds), stream.sample(k, spare)])
        fold_of[members] = places[stream.sample(len(places), len(places))] if rounds else places
    return [np.flatnonzero(fold_of == fold) for fold in np.unique(fold_of)]


def fifth_of_each_class(codes: Index, seed: int | None) -> Index:
    """Return the trials that caret's ``createDataPartition(p=0.2)`` picks."""
    stream, picked = RStream(seed), []
    for code in np.unique(codes):
        members = np.flatnonzero(codes == code)
        if len(members) > 1:
            members = members[stream.sample(len(members), math.ceil(len(members) * 0.2))]
        picked.append(members)
    return np.sort(np.concatenate(picked))


def left_after_training(codes: Index, train_size: float, seed: int | None) -> Index:
    """Return the test trials of `selectQ` without CV, which seeds anew for each class."""
    is_test = np.ones(len(codes), dtype=bool)
    for code in np.unique(codes):
        members = np.flatnonzero(codes == code)
        is_test[members[RStream(seed).sample(len(members), round(len(members) * train_size))]] = (
            False
        )
    return np.flatnonzero(is_test)
