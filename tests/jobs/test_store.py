"""Records on disk."""

import gzip
import json

import pytest

from g2ptool import InputError
from g2ptool.jobs.store import Store


def test_a_record_is_a_gzipped_json_file_under_its_key(tmp_path):
    Store(tmp_path / "runs").save("abc", {"delay": 1.5})
    (file,) = (tmp_path / "runs").iterdir()
    assert file.name == "abc.json.gz"
    assert json.loads(gzip.decompress(file.read_bytes())) == {"format_version": 2, "record": {"delay": 1.5}}
    assert (Store(tmp_path / "runs").load("abc"), Store(tmp_path / "runs").load("abd")) == ({"delay": 1.5}, None)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"plain text",
        gzip.compress(b'{"format_version": 2, "record": {"delay": 1.5}}', mtime=0)[:-12],
        gzip.compress(b"[]", mtime=0),
        gzip.compress(b'{"format_version": 2}', mtime=0),
        gzip.compress(b'{"format_version": 1, "record": {"delay": 1.5}}', mtime=0),
    ],
    ids=["empty", "not gzip", "cut short", "a list", "no record", "an older format"],
)
def test_a_file_that_cannot_be_used_counts_as_missing(tmp_path, content):
    (tmp_path / "abc.json.gz").write_bytes(content)
    assert Store(tmp_path).load("abc") is None


def test_a_folder_that_cannot_be_written_is_refused_before_any_job(tmp_path):
    (tmp_path / "runs").write_text("")
    with pytest.raises(InputError, match="Cannot write to the folder"):
        Store(tmp_path / "runs")
