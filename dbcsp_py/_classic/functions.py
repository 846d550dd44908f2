"""The methods of `DBCSP` as functions, so that an R script translates line by line."""

from copy import copy
from typing import Any

import pandas as pd

from .model import DBCSP
from .results import Prediction, Summary


def train(x: DBCSP, *args: Any, **kwargs: Any) -> DBCSP:
    """Return a trained copy and leave `x` as it is, as R does. See `DBCSP.train`."""
    return copy(_checked(x, "train")).train(*args, **kwargs)


def predict(object: DBCSP, X_test: Any, true_targets: Any = None) -> Prediction:
    """Classify new trials. See `DBCSP.predict`."""
    return _checked(object, "predict").predict(X_test, true_targets)


def selectQ(object: DBCSP, *args: Any, **kwargs: Any) -> pd.DataFrame:
    """Return the accuracy for several values of q. See `DBCSP.selectQ`."""
    return _checked(object, "selectQ").selectQ(*args, **kwargs)


select_q = selectQ


def summary(object: DBCSP) -> Summary:
    """Print R's summary of the object, and return it as a string."""
    return _checked(object, "summary").summary()


def plot(x: DBCSP, *args: Any, **kwargs: Any) -> Any:
    """Draw one trial before and after the filters. See `DBCSP.plot`."""
    return _checked(x, "plot").plot(*args, **kwargs)


def boxplot(x: DBCSP, *args: Any, **kwargs: Any) -> Any:
    """Draw the variances of the projected signals, class by class. See `DBCSP.boxplot`."""
    return _checked(x, "boxplot").boxplot(*args, **kwargs)


def _checked(model: Any, function: str) -> DBCSP:
    if not isinstance(model, DBCSP):
        raise TypeError(
            f"{function}() takes a DBCSP object first; got {type(model).__name__}. Build one with "
            "DBCSP(X1, X2)."
        )
    return model
