"""R's random stream and caret's folds, against draws recorded from R."""

import json
from pathlib import Path

import numpy as np
import pytest

from dbcsp_py._classic.folds import fifth_of_each_class, stratified_folds
from dbcsp_py._classic.rng import RStream

CASES = json.loads((Path(__file__).parent / "reference" / "random.json").read_text())
CODES = np.repeat([0, 1], [23, 7])


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"seed {case['seed']}")
def test_draws_and_folds_are_rs(case):
    seed = case["seed"]
    stream = RStream(seed)
    np.testing.assert_allclose([stream.uniform() for _ in range(5)], case["runif_5"], rtol=1e-13)
    assert (RStream(seed).sample(46, 34) + 1).tolist() == case["sample_46_34"]
    assert (RStream(seed).sample(70000, 5) + 1).tolist() == case["sample_70000_5"]
    folds = [(fold + 1).tolist() for fold in stratified_folds(CODES, 10, seed)]
    assert folds == [np.atleast_1d(fold).tolist() for fold in case["folds_23_7_k10"]]
    assert (fifth_of_each_class(CODES, seed) + 1).tolist() == case["partition_23_7_p02"]
