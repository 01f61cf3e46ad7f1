"""What ``import g2ptool`` offers."""

import ast
import errno
import os
from importlib import import_module
from pathlib import Path

import pytest

import g2ptool
from tests.support import NETWORKS


def test_type_checkers_see_the_same_names_as_a_running_program():
    source = ast.parse(Path(g2ptool.__file__).read_text(encoding="utf-8"))
    (for_checkers,) = [statement for statement in source.body if isinstance(statement, ast.If)]
    declared = {name.asname: line.module for line in for_checkers.body for name in line.names}
    assert sorted(declared) == g2ptool.__all__
    for name, module in declared.items():
        assert getattr(g2ptool, name) is getattr(import_module(module), name)


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(g2ptool, "simulat")


def test_a_program_can_catch_a_full_disk_by_its_public_name(tmp_path, monkeypatch):
    def no_room(path, *arguments, write=Path.write_text, **options):
        if not path.is_relative_to(tmp_path):
            return write(path, *arguments, **options)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path))

    monkeypatch.setattr(Path, "write_text", no_room)
    with pytest.raises(g2ptool.DiskFullError, match="Make room there") as caught:
        g2ptool.convert(NETWORKS / "junction", to="cityflow", out=tmp_path / "out")
    assert caught.value.path == tmp_path / "out"
    assert isinstance(caught.value, g2ptool.G2PToolError) and "DiskFullError" in g2ptool.__all__
