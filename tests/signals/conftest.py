from functools import cache

import pytest

import g2ptool
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from tests.signals.street import FILES


@pytest.fixture(scope="session")
def network_of(tmp_path_factory):
    @cache
    def built(name):
        folder = tmp_path_factory.mktemp("town")
        town = g2ptool.build(FILES[name]().write(folder / "utdf.csv"), out=folder / "town", calibrate=False)
        return read_scenario(locate(town.scenario)).network

    return built
