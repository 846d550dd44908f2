"""The bundled data, and the download of the paper's, against a server on loopback."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
import rdata
from numpy.testing import assert_array_equal

from dbcsp_py import load_ar_data, load_basic_motions
from dbcsp_py._datasets import actions

TRIALS = np.arange(24.0).reshape(2, 3, 4)


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Serve a small stand-in for the paper's file, and return its path."""
    path = tmp_path / "server" / "AR.data.rda"
    path.parent.mkdir()
    rdata.write_rda(path, {"AR.data": {"come": list(TRIALS)}})
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=path.parent))
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(actions, "_AR_URL", f"http://127.0.0.1:{server.server_port}/{path.name}")
    monkeypatch.setattr(actions, "_AR_SHA256", hashlib.sha256(path.read_bytes()).hexdigest())
    yield path
    server.shutdown()
    server.server_close()


def test_basic_motions_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    motions = load_basic_motions()
    assert list(motions) == ["badminton", "running", "standing", "walking"]
    assert {trials.shape for trials in motions.values()} == {(20, 6, 100)}
    assert sum(trials.sum() for trials in motions.values()) == pytest.approx(367.821842, abs=1e-8)


def test_the_papers_data(ar):
    sizes = {"come": 46, "five": 45, "handshake": 45, "hello": 44, "ignore": 46, "look_at": 46}
    assert {name: X.shape for name, X in ar.items()} == {k: (n, 50, 92) for k, n in sizes.items()}


def test_it_is_downloaded_once(served, tmp_path):
    assert_array_equal(load_ar_data(tmp_path / "new")["come"], TRIALS)
    served.unlink()
    assert_array_equal(load_ar_data(tmp_path / "new")["come"], TRIALS)


def test_the_folder_comes_from_the_environment_or_the_cache(served, tmp_path, monkeypatch):
    monkeypatch.setenv("DBCSP_DATA", str(served.parent))
    served.parent.chmod(0o555)
    assert list(load_ar_data(download=False)) == ["come"]
    served.parent.chmod(0o755)
    monkeypatch.delenv("DBCSP_DATA")
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / name)
    load_ar_data()
    assert (tmp_path / "dbcsp-py" / "AR.data.rda").is_file()


@pytest.mark.parametrize("fault", ["absent", "altered", "forbidden"])
def test_a_failed_download_says_which_file_to_put_where(served, tmp_path, fault):
    if fault == "absent":
        served.unlink()
    elif fault == "altered":
        served.write_bytes(b"other")
    with pytest.raises(FileNotFoundError, match=r"Download http.* put it at .*new.AR\.data\.rda"):
        load_ar_data(tmp_path / "new", download=fault != "forbidden")
    assert not list((tmp_path / "new").glob("*"))


def test_a_damaged_file_is_named_and_kept(served):
    served.write_bytes(b"half")
    with pytest.raises(ValueError, match=r"is damaged.*put it at"):
        load_ar_data(served.parent)
    assert served.read_bytes() == b"half"
