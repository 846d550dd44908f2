"""Compiled code runs whatever the state of its cache, and wherever the package is."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from types import FunctionType

import numba
import pytest

import dbcsp_py
from dbcsp_py._compile import compiled


def doubled(x):
    return 2 * x


def flipped(content):
    middle = len(content) // 3
    return (
        content[:middle]
        + bytes(255 - byte for byte in content[middle:][:64])
        + content[middle + 64 :]
    )


def is_from_the_cache():
    function = compiled(doubled)
    assert function(21) == 42
    return bool(function.stats.cache_hits)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert [is_from_the_cache(), is_from_the_cache()] == [False, True]
    return tmp_path


@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-20], flipped])
def test_a_damaged_cache_is_written_anew(cache, files, damage):
    (path,) = cache.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert [is_from_the_cache(), is_from_the_cache()] == [False, True]


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    (index,) = cache.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert [is_from_the_cache(), is_from_the_cache()] == [False, False]


def test_a_change_of_an_emitter_compiles_anew(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    hits = []
    for emitter in (zipfile, zipfile, subprocess):
        function = compiled(FunctionType(doubled.__code__, globals()), emitter)
        assert function(21) == 42
        hits.append(bool(function.stats.cache_hits))
    assert hits == [False, True, False]


def test_dtw_and_the_bundled_data_work_from_a_zip(tmp_path):
    package = Path(dbcsp_py.__file__).parent
    with zipfile.ZipFile(tmp_path / "code.zip", "w") as archive:
        for path in package.rglob("*.py"):
            archive.write(path, path.relative_to(package.parent))
        archive.write(
            Path(__file__).parents[2] / "data/basic_motions.csv", "dbcsp_py/_data/basic_motions.csv"
        )
    script = (
        "import dbcsp_py as d;"
        "print('.zip' in d.__file__, d.pairwise_distances([[0, 1, 2], [0, 0, 3]], 'dtw')[0, 1],"
        "len(d.load_basic_motions()))"
    )
    places = {"PYTHONPATH": str(tmp_path / "code.zip"), "XDG_CACHE_HOME": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | places, cwd=tmp_path, text=True
    )
    assert printed.split() == ["True", "2.0", "4"]
