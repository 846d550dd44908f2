"""Files of format 1 open whole in every release. If a test here fails, mend the code, not them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from dbcsp_py import DBCSP, load
from tests.interop.make_format_1 import FOLDER, answers, largest_gap, models

X, y = np.load(FOLDER / "trials.npy"), np.repeat(np.arange(4), 6)
NAMES = sorted(path.stem for path in FOLDER.glob("*.dbcsp"))

pytestmark = pytest.mark.filterwarnings("ignore::dbcsp_py.DBCSPWarning")


def attributes(model, place="model"):
    """Return the place of every attribute in the package's own estimators."""
    if isinstance(model, list | tuple):
        return {found for item in model for found in attributes(item, f"{place}[]")}
    if not hasattr(model, "get_params"):
        return set()
    own = {f"{place}.{name}" for name in vars(model) if "dbcsp_py" in type(model).__module__}
    return own.union(*(attributes(x, f"{place}.{name}") for name, x in vars(model).items()))


def test_no_file_has_gone():
    assert len(NAMES) == 13


@pytest.mark.parametrize("name", NAMES)
def test_it_answers_as_when_it_was_saved(name):
    found = answers(load(FOLDER / f"{name}.dbcsp"), X)
    assert_allclose(found, np.load(FOLDER / f"{name}.npy"), rtol=1e-9, atol=1e-9)


def test_each_has_every_attribute_that_a_fit_gives_today():
    for name, fitted in models(X, y):
        assert attributes(fitted) - attributes(load(FOLDER / f"{name}.dbcsp")) == set(), name


def test_the_object_has_its_slots_and_trains_again():
    m = load(FOLDER / "object.dbcsp")
    assert (m.q, m.labels, m.fold, m.seed) == (2, ("left", "déjà"), 3, 3)
    assert (m.type, m.mixture, m.w, m.more) == ("dtw", True, 0.9, {"window_size": 4})
    assert_array_equal(m.X2, X[6:12])
    saved = m.out
    assert_array_equal(m.train(verbose=False).out.folds_acc, saved.folds_acc)
    assert_array_equal(np.concatenate(m.out.used_folds), np.concatenate(saved.used_folds))


def test_the_object_without_trials_knows_its_function():
    m = load(FOLDER / "object_without_trials.dbcsp", distance=largest_gap)
    assert (type(m), m.X1, m.type) == (DBCSP, None, largest_gap)


def test_partial_fit_goes_on():
    model = load(FOLDER / "transformer.dbcsp").partial_fit(X[1::2], y[1::2])
    assert_allclose(model.filters_, clone(model).fit(X, y).filters_, atol=1e-6)
