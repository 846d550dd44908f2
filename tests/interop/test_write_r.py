"""`write_r` without R, and what is said where R is needed. parity/ checks the files in R."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_array_equal

from dbcsp_py import DBCSP, DistanceCSP, read_r, write_r
from tests.signals import two_classes

X1, X2 = two_classes(n_trials=9, n_channels=4, n_times=15)


@pytest.fixture
def there_and_back(tmp_path):
    def there_and_back(obj, name="x.rds"):
        write_r(obj, tmp_path / name)
        return read_r(tmp_path / name)

    return there_and_back


def test_trials_become_a_list_of_matrices(tmp_path):
    write_r({"X1": X1, "ragged": [X2[0], X2[1, :, :5]]}, tmp_path / "x.rda")
    found = rdata.read_rda(tmp_path / "x.rda")  # A reader that shares no conversion.
    assert isinstance(found["X1"], list)
    assert_array_equal(found["X1"], X1)
    assert_array_equal(found["ragged"][1], X2[1, :, :5])


def test_values_come_back(there_and_back):
    scalars = {"text": 'l\'été "x"', "whole": 3, "big": 2**40, "real": 0.1, "no": False, "é": None}
    assert there_and_back(scalars, "x.rda") == scalars
    assert there_and_back({}, "x.rda") == there_and_back({}) == {}
    assert there_and_back(["a", None]).tolist() == ["a", None]
    assert_array_equal(there_and_back([1, None, np.inf]), [1, np.nan, np.inf])
    assert_array_equal(there_and_back(np.ma.masked_equal([[1, 2]], 2)), [[1, np.nan]])
    assert_array_equal(there_and_back(X1.astype(">f4")), X1.astype("f4"))
    assert len(there_and_back({f"x{i}": i for i in range(3000)}, "x.rda")) == 3000


def test_tables_come_back(there_and_back):
    columns = {"Q": [1, 2], "acc": [0.5, np.nan], "s": ["x", None], "f": pd.Categorical(["b", "a"])}
    trial = pd.DataFrame(X1[0], index=list("abcd"))
    for frame in (pd.DataFrame(columns), pd.DataFrame(columns, index=["p", "q"]), trial):
        pd.testing.assert_frame_equal(there_and_back(frame), frame)


def test_results_become_rs_lists(there_and_back):
    m = DBCSP(X1, X2, q=1, labels=("b", "a"), training=True, fold=3, seed=0)
    prediction = m.predict(X1, ["b"] * 9)
    found = there_and_back({"out": m.out, "prediction": prediction})
    assert_array_equal(found["out"]["used_folds"]["Fold2"], m.out.used_folds[1] + 1)
    assert_array_equal(found["out"]["vectors"][["B1", "S1"]], m.out.vectors)
    assert_array_equal(found["out"]["model"]["means"].loc[["a", "b"]], m.out.model.means)
    assert list(found["prediction"]["class"]) == prediction.class_.tolist()
    assert_array_equal(found["prediction"]["confusion_matrix"], prediction.confusion_matrix)


@pytest.mark.parametrize(
    ("obj", "name", "error", "cause"),
    [
        ({"a": [X1, DistanceCSP()]}, "x.rds", TypeError, r"obj\['a'\]\[1\].*use save"),
        (X1, "x.RData", TypeError, "holds objects by name"),
        ({1: 0, "1": 0}, "x.rds", ValueError, "same as text"),
        ("a\0b", "x.rds", ValueError, "null character"),
        (pd.DataFrame({"a": [1, 2]}, index=["p", "p"]), "x.rds", ValueError, "reset_index"),
    ],
)
def test_what_r_cannot_hold_is_refused_and_the_old_file_kept(obj, name, error, cause, tmp_path):
    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(error, match=cause):
        write_r(obj, tmp_path / name)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


SCRIPT = """
import sys
import dbcsp_py
{prelude}
motions = dbcsp_py.load_basic_motions()
m = dbcsp_py.DBCSP(motions["running"], motions["walking"], q=1)
for call in (dbcsp_py.to_r, dbcsp_py.from_r, lambda m: dbcsp_py.write_r(m, "m.rds")):
    try:
        call(m)
    except ImportError as error:
        print("ImportError:", error)
"""


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "needs rpy2, which is not installed: pip install 'rpy2<3.6'"),
        ({"situation": "def get_r_home(): return None"}, "needs R, which was not found"),
        ({"situation": "def get_r_home(): return 'gone'"}, "needs R, which was not found in gone"),
        (
            {"situation": "def get_r_home(): return 'R-4.2'", "rinterface": "raise Exception(1)"},
            "pip install 'rpy2==3.5.17'",
        ),
    ],
    ids=["no rpy2", "no R", "stale R_HOME", "rpy2 too new for R"],
)
def test_the_error_says_what_is_missing(files, cause, tmp_path):
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "R-4.2" / "library" / "base").mkdir(parents=True)
    for name, source in {"__init__": "", **files}.items():
        (tmp_path / "rpy2" / f"{name}.py").write_text(source)
    script = SCRIPT.format(prelude="" if files else "sys.modules['rpy2'] = None")
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
        text=True,
    )
    assert [cause in line for line in output.splitlines()] == [True] * 3
    assert not (tmp_path / "m.rds").exists()


def test_epochs_become_matrices_with_row_names(there_and_back):
    mne = pytest.importorskip("mne")
    epochs = mne.EpochsArray(X1, mne.create_info(list("abcd"), 100.0, "eeg"), verbose=False)
    found = there_and_back(epochs)
    assert_array_equal(found, X1)
    assert found[0].index.tolist() == list("abcd")
