"""What every estimator on trials has in common."""

from typing import Any

from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from .._trials import Array, Index, Trials, check_channel_names, check_channels
from .precomputed import unwrap
from .targets import encode


class TrialsEstimator(BaseEstimator):
    """An estimator whose X is (n_trials, n_channels, n_times), and whose y holds classes.

    `fit` starts with `_training_input` and ends with `_remember`, and sets its results just before
    that, so that a fit which fails leaves the earlier one whole.
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.target_tags.required = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted_shape")

    def _training_input(self, X: Any, y: Any) -> tuple[Trials, Array, Index]:
        """Return the trials, the sorted classes, and the number of each trial's class."""
        trials = unwrap(X)
        return trials, *encode(y, len(trials), type(self).__name__)

    def _remember(self, shape: tuple[int, ...], channel_names: Any, classes: Array) -> None:
        self.classes_, self.n_features_in_ = classes, shape[1]
        self._fitted_shape, self._channel_names = shape, channel_names

    def _new_input(self, X: Any) -> Trials:
        """Return trials that have the channels of the training trials."""
        self._require_fit()
        trials = unwrap(X)
        check_channels(trials, self._fitted_shape, type(self).__name__)
        check_channel_names(trials, self._channel_names)
        return trials

    def _require_fit(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
