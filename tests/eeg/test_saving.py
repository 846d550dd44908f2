"""Every EEG estimator survives `save` and `load`."""

import pytest
from numpy.testing import assert_array_equal
from sklearn.pipeline import make_pipeline

from dbcsp_py import eeg, load, save


@pytest.mark.parametrize("data", ["two", "three"])
def test_methods(request, model, data, output, tmp_path):
    data = request.getfixturevalue(data)
    save(model.set_params(distance="manhattan").fit(data.X, data.y), tmp_path / "model")
    loaded = load(tmp_path / "model")
    assert type(loaded) is type(model)
    assert loaded.get_params() == model.get_params()
    assert_array_equal(loaded.classes_, model.classes_)
    assert_array_equal(output(loaded, data.X), output(model, data.X))


def test_a_pipeline_with_preprocessing(step, two, as_epochs, tmp_path):
    pipeline = make_pipeline(step, eeg.CCSPClassifier(alpha=1e-3)).fit(as_epochs(two.X), two.y)
    save(pipeline, tmp_path / "model")
    assert_array_equal(load(tmp_path / "model").predict_proba(two.X), pipeline.predict_proba(two.X))
