"""NumPy, pandas and built-in types, and the package's results, as R's data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._classic.labels import as_text
from ..._classic.lda import LDA
from ..._classic.model import DBCSP
from ..._classic.results import Output, Prediction
from ..._trials import Array, as_trials
from .model_to_r import lda_to_r, model_to_r, output_to_r
from .to_python import MATRIX_MARK
from .values import NA_INTEGER, NULL, RValue, data_frame, labelled, listed, named, numbers, texts

_SCALARS = (str, int, float, complex, np.number, np.bool_)


class Encoder:
    """Afterwards, `needs_r` says whether a `DBCSP` was met, which only R can finish."""

    def __init__(self) -> None:
        self.needs_r = False

    def value(self, obj: Any, place: str = "obj") -> RValue:
        if obj is None:
            return NULL
        if isinstance(obj, DBCSP):
            self.needs_r = True
            return model_to_r(obj)
        if isinstance(obj, Output):
            return output_to_r(obj)
        if isinstance(obj, LDA):
            return lda_to_r(obj)
        if isinstance(obj, Prediction):
            return _prediction(obj)
        if isinstance(obj, Mapping):
            items = {as_text(key): self.value(x, f"{place}[{key!r}]") for key, x in obj.items()}
            if len(items) < len(obj):
                raise ValueError(f"Two keys of {place} are the same as text. Rename one.")
            return named(items)
        if isinstance(obj, pd.DataFrame):
            return self._table(obj, place)
        if isinstance(obj, pd.Series):
            names = _labels(obj.index)
            return self._column(obj, place).with_attributes(
                {"names": texts(names)} if names else {}
            )
        if isinstance(obj, pd.Index | pd.api.extensions.ExtensionArray):
            return self._column(pd.Series(obj), place)
        if isinstance(obj, list | tuple | range):
            return self._sequence(list(obj), place)
        if hasattr(obj, "ch_names") and hasattr(obj, "events"):  # MNE's Epochs.
            trials = as_trials(obj, place)
            return listed(labelled(numbers(x), trials.channel_names, None) for x in trials.data)
        if isinstance(obj, _SCALARS) or hasattr(obj, "__array__"):
            return self._array(np.asanyarray(obj, object if isinstance(obj, str) else None), place)
        raise _unwritable(place, type(obj).__name__)

    def _sequence(self, items: list[Any], place: str) -> RValue:
        present = [item for item in items if item is not None]
        if present and all(isinstance(item, str) for item in present):
            return texts(items)
        if present and all(isinstance(x, _SCALARS) and not isinstance(x, str) for x in present):
            values = np.array([np.nan if item is None else item for item in items])
            return numbers(values)
        return listed(self.value(item, f"{place}[{index}]") for index, item in enumerate(items))

    def _array(self, array: Array, place: str) -> RValue:
        if array.ndim == 3:
            return listed(self._array(trial, place) for trial in array)
        if np.ma.is_masked(array) and array.dtype.kind in "biuf":
            return numbers(np.ma.filled(array.astype(float), np.nan))
        if array.dtype.kind in "biufc":
            return numbers(array)
        if array.dtype.kind not in "OUT":
            raise _unwritable(place, f"array of {array.dtype}")
        flat = array.ravel(order="F").tolist()
        found = self._sequence(flat, place) if flat else texts([])
        return found.with_attributes({"dim": numbers(array.shape)} if array.ndim > 1 else {})

    def _column(self, column: pd.Series, place: str) -> RValue:
        if isinstance(column.dtype, pd.CategoricalDtype):
            return _factor(column.cat.codes, column.cat.categories, column.cat.ordered)
        if isinstance(column.dtype, np.dtype) and column.dtype != object:
            return self._array(column.to_numpy(), place)
        return self._array(column.to_numpy(dtype=object, na_value=None), place)

    def _table(self, frame: pd.DataFrame, place: str) -> RValue:
        rows, names = _labels(frame.index), _labels(frame.columns)
        if frame.attrs.get(MATRIX_MARK) or names is None:
            return labelled(self._array(frame.to_numpy(), place), rows, names)
        if rows is not None and len(set(rows)) < len(rows):
            raise ValueError(
                f"The index of {place} has repeats, which R's row names cannot. Call "
                "reset_index() first."
            )
        columns = listed(self._column(x, f"{place}[{name!r}]") for name, x in frame.items())
        return data_frame(columns.with_attributes({"names": texts(names)}), rows or len(frame))


def _labels(index: pd.Index) -> list[str] | None:
    """Return an axis's labels, unless it merely counts from 0."""
    return None if index.equals(pd.RangeIndex(len(index))) else list(map(as_text, index))


def _factor(codes: Any, levels: Any, ordered: bool = False) -> RValue:
    codes = np.asarray(codes, dtype=np.int32)
    classes = texts(["ordered", "factor"] if ordered else ["factor"])
    attributes = {"levels": texts(map(as_text, levels)), "class": classes}
    return RValue("integer", np.where(codes < 0, NA_INTEGER, codes + 1), attributes)


def _prediction(prediction: Prediction) -> RValue:
    """Return the list that R's ``predict`` gives."""
    levels = list(map(as_text, prediction.posterior.columns))
    fields = {
        "class": _factor([levels.index(as_text(label)) for label in prediction.class_], levels),
        "posterior": labelled(numbers(prediction.posterior), None, levels),
        "x": labelled(numbers(prediction.x), None, ["LD1"]),
    }
    if prediction.confusion_matrix is not None:
        axes = named({"predicted_label": texts(levels), "real_label": texts(levels)})
        attributes = {"dimnames": axes, "class": texts(["table"])}
        fields["confusion_matrix"] = numbers(prediction.confusion_matrix).with_attributes(
            attributes
        )
        fields["acc"] = numbers(prediction.acc)
    return named(fields)


def _unwritable(place: str, kind: str) -> TypeError:
    return TypeError(
        f"{place} is of type {kind}, which has no counterpart in R. Numbers, text, arrays, tables, "
        "lists and dicts of them, a DBCSP and its results do; for an estimator use save()."
    )
