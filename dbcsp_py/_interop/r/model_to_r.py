"""A `DBCSP` as the slots of R's dbcsp object."""

from dataclasses import replace

import numpy as np

from ..._classic.labels import as_text
from ..._classic.lda import LDA
from ..._classic.model import DBCSP
from ..._classic.results import Output, vector_names
from ..._messages import warn
from ..._trials import Trials
from .distance_names import more_to_r, type_to_r
from .values import NULL, RValue, data_frame, labelled, listed, named, numbers, texts

# The class of a list of slots, by which bridge.R knows it.
_SLOTS = "dbcsp_py_slots"


def model_to_r(model: DBCSP) -> RValue:
    recordings, settings = model._recordings, model._settings
    form = recordings.r_form or {}
    first, second = recordings.require_trials("become an R object, which holds them")
    if any(shortest < longest for shortest, longest in recordings.lengths):
        warn(
            "The trials of a class differ in length, which dbcsp does not provide for. The object "
            "predicts and plots in R, but its summary there gives the first trial's length."
        )
    if "type" in form and (settings.foreign or callable(settings.type)):
        settings = replace(settings, type=form["type"].data[0], foreign=True)
    seed = NULL if model.seed is None else numbers(float(model.seed))
    if "seed" in form and np.array_equal(form["seed"].data, seed.data):
        seed = form["seed"]
    out = output_to_r(model.out, form.get("trial_names"))
    slots = {
        "X1": _trials(first, recordings.channel_names, form.get("X1")),
        "X2": _trials(second, recordings.channel_names, form.get("X2")),
        "q": numbers(model.q),
        "labels": form.get("labels") or _labels(model.labels),
        "mixture": numbers(model.mixture),
        "type": texts([type_to_r(settings, came_from_r="type" in form)]),
        "w": numbers(model.w),
        "training": numbers(model.training),
        "fold": numbers(model.fold),
        "seed": seed,
        "eig.tol": numbers(model.eig_tol),
        "verbose": numbers(model.verbose),
        "more": form.get("more") or more_to_r(settings, recordings.n_channels),
        "out": out,
    }
    return named(slots).with_attributes({"class": texts([_SLOTS])})


def output_to_r(out: Output, trial_names: RValue | None = None) -> RValue:
    """Return the ``out`` slot, with folds counted from 1."""
    columns = {} if trial_names is None or out.model is not None else trial_names.fields()
    columns |= {str(name): numbers(x.to_numpy(dtype=float)) for name, x in out.proy.items()}
    fields = {
        "vectors": labelled(numbers(out.vectors), None, vector_names(out.vectors.shape[1] // 2)),
        "proy": data_frame(named(columns), len(out.proy)),
        "eig": numbers(out.eig),
    }
    if out.model is None or out.used_folds is None:
        return named(fields)
    n_folds = len(out.used_folds)
    word, width = "Resample" if n_folds == 1 else "Fold", len(str(n_folds))
    folds = {f"{word}{i:0{width}}": numbers(x + 1) for i, x in enumerate(out.used_folds, start=1)}
    trained = {
        "acc": numbers(out.acc),
        "used_folds": named(folds),
        "folds_acc": numbers(out.folds_acc),
        "model": lda_to_r(out.model),
        "selected_q": numbers(out.selected_q),
    }
    return named(fields | trained)


def lda_to_r(lda: LDA) -> RValue:
    """Return the numbers of MASS's ``lda`` object."""
    levels, features = list(map(as_text, lda.lev)), vector_names(len(lda.scaling) // 2)
    fields = {
        "prior": numbers(lda.prior).with_attributes({"names": texts(levels)}),
        "counts": numbers(lda.counts).with_attributes({"names": texts(levels)}),
        "means": labelled(numbers(lda.means), levels, features),
        "scaling": labelled(numbers(lda.scaling), features, ["LD1"]),
        "lev": texts(levels),
        "svd": numbers(lda.svd),
        "N": numbers(lda.N),
    }
    return named(fields)


def _labels(labels: tuple[object, object]) -> RValue:
    kinds = {str if isinstance(x, str) else isinstance(x, bool) for x in labels}
    return texts(map(as_text, labels)) if len(kinds) > 1 or str in kinds else numbers(labels)


def _trials(trials: Trials, channel_names: tuple[str, ...] | None, form: RValue | None) -> RValue:
    found = [numbers(np.asarray(trial, dtype=np.float64)) for trial in trials.data]
    if form is None:
        return listed(labelled(trial, channel_names, None) for trial in found)
    dressed = []
    for trial, hollow in zip(found, form.data, strict=True):
        is_whole = hollow.kind != "double" and np.array_equal(trial.data, trial.data.round())
        as_stored = replace(hollow, data=trial.data.astype(np.int32)) if is_whole else trial
        dressed.append(replace(as_stored, attributes=hollow.attributes))
    return replace(form, data=dressed)
