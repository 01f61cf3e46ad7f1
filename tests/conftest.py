import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import CASES, NETWORKS

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Run the slow tests too.")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow"):
        pytest.skip("is slow: add --slow to run it")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("G2PTOOL_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public scenarios: set G2PTOOL_TEST_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture
def copy(tmp_path):
    """Copies a scenario's folder, as some write their outputs beside themselves."""

    def copied(folder, name=None):
        target = shutil.copytree(folder, tmp_path / (name or folder.name), copy_function=shutil.copyfile)
        for path in [target, *target.rglob("*")]:
            path.chmod(0o755)
        return target

    return copied


@pytest.fixture
def junction(copy):
    return copy(NETWORKS / "junction")


@pytest.fixture
def case(copy, monkeypatch):
    """Works in a copy of one of the folders under cases/defaults."""

    def entered(name):
        monkeypatch.chdir(folder := copy(CASES / "defaults" / name))
        return folder

    return entered
