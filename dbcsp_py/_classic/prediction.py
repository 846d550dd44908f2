"""Classifying new trials with stored filters and a stored LDA."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from .._core.features import measure
from .._core.scaling import Scaling
from .._trials import Array, Trials
from .labels import encode_targets, label_array
from .lda import LDA, discriminate
from .results import Prediction


def classify(trials: Trials, vectors: Array, model: LDA, true_targets: Any) -> Prediction:
    """`vectors` are the filters that the model was trained on, in columns."""
    features = np.log(measure(trials, vectors.T, Scaling(), ())["variance"])
    scores, evidence = discriminate(model, features)
    levels, predicted = label_array(model.lev), evidence.argmax(axis=1)
    posterior = pd.DataFrame(softmax(evidence, axis=1), columns=levels)
    if true_targets is None:
        return Prediction(levels[predicted], posterior, scores)
    true = encode_targets(true_targets, model.lev, len(trials))
    confusion = pd.DataFrame(
        np.bincount(2 * predicted + true, minlength=4).reshape(2, 2),
        index=pd.Index(levels, name="predicted"),
        columns=pd.Index(levels, name="true"),
    )
    return Prediction(
        levels[predicted], posterior, scores, confusion, float(np.mean(predicted == true))
    )
