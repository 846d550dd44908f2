"""Comparing models down to the last bit of every attribute."""

import numpy as np
import pandas as pd

from dbcsp_py import DBCSP

SLOTS = ("X1", "X2", "q", "labels", "mixture", "type", "w", "training", "fold", "seed", "eig_tol")
SLOTS += ("verbose", "more", "out")


def assert_same(found, expected, place="model"):
    assert type(found) is type(expected), place
    if isinstance(expected, DBCSP):
        for slot in SLOTS:
            assert_same(getattr(found, slot), getattr(expected, slot), f"{place}.{slot}")
    elif isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True, obj=place)
    elif isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, strict=True, err_msg=place)
    elif isinstance(expected, dict):
        assert found.keys() == expected.keys(), place
        for key in expected:
            assert_same(found[key], expected[key], f"{place}.{key}")
    elif isinstance(expected, list | tuple):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            assert_same(*pair, f"{place}[{index}]")
    elif isinstance(expected, np.random.RandomState):
        assert_same(found.get_state(), expected.get_state(), place)
    elif hasattr(expected, "__dict__") and not callable(expected):
        assert_same(vars(found), vars(expected), place)
    else:
        assert found == expected or (found != found and expected != expected), place
