"""Datasets by name, from a server on loopback and from a local folder."""

import hashlib
import logging
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.formats import datasets
from g2ptool.formats.datasets import Dataset, File
from tests.support import NETWORKS


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("G2PTOOL_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("G2PTOOL_DATA", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def served(tmp_path, monkeypatch, copy, cache):
    """The dataset "tiny", whose files a server on loopback has in the folder returned."""
    folder = copy(NETWORKS / "grid", "www/us/scenarios/abc123/grid")
    net, flow = (folder / "roadnet.json").read_bytes(), (folder / "flow.json").read_bytes()
    files = [
        File("grid/roadnet.json", hashlib.sha256(net).hexdigest(), len(net)),
        File("grid/flow.json", "git:" + hashlib.sha1(f"blob {len(flow)}\0".encode() + flow).hexdigest(), 0),
    ]
    monkeypatch.setattr(
        datasets, "catalogue", lambda: {"tiny": Dataset("us/scenarios", "abc123", "MIT", "Our grid", files, True)}
    )
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "www"))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("G2PTOOL_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield folder
    server.shutdown()
    server.server_close()


def test_a_dataset_is_downloaded_once_with_its_terms(served, caplog):
    with caplog.at_level(logging.INFO, "g2ptool"):
        assert len(g2ptool.inspect("tiny").network.signals) == 4
    assert "Licence: MIT" in caplog.text and "Our grid" in caplog.text
    (served / "roadnet.json").unlink()
    assert len(g2ptool.inspect("tiny").network.signals) == 4


def test_a_damaged_cache_is_fetched_again(served):
    flow = datasets.fetch("tiny")[1]
    flow.write_text("[]")
    assert datasets.fetch("tiny")[1].read_bytes() == (served / "flow.json").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "message"), [(lambda p: p.write_text("[]"), "checksum"), (lambda p: p.unlink(), "Could not download")]
)
def test_a_bad_download_leaves_nothing(served, cache, spoil, message):
    spoil(served / "flow.json")
    with pytest.raises(InputError, match=message):
        g2ptool.inspect("tiny")
    assert not cache.exists()


def test_a_local_folder_serves_instead(served, monkeypatch):
    (served / "roadnet.json").unlink()
    monkeypatch.setenv("G2PTOOL_DATA", str(NETWORKS))
    assert datasets.fetch("tiny")[0].read_bytes() == (NETWORKS / "grid" / "roadnet.json").read_bytes()


def test_a_mistyped_name_gets_a_suggestion(cache):
    with pytest.raises(InputError, match="Did you mean 'jinan-"):
        g2ptool.inspect("jinan1")


@pytest.mark.parametrize("name", [name for name in datasets.catalogue() if not name.startswith("manhattan")])
def test_checksums_match_the_public_files(data, cache, monkeypatch, name):
    monkeypatch.setenv("G2PTOOL_DATA", str(data))
    assert g2ptool.inspect(name).network.signals
