import pytest


@pytest.fixture
def saved(tmp_path):
    def save(text, name="site.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n"), encoding="utf-8")
        return tmp_path / name

    return save
