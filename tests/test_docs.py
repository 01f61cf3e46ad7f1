"""The manual's Python examples run, its links lead somewhere, and it shows the whole public interface."""

import dataclasses
import inspect
import re

import pytest

import g2ptool
import g2ptool.controllers
from g2ptool.cli import cli
from g2ptool.rl import envs
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
EXAMPLES = {
    f"{name}-{number}": code
    for name, text in TEXTS.items()
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
}
PYTHON_PAGE = TEXTS["python.md"]
FUNCTIONS = [name for name in g2ptool.__all__ if inspect.isfunction(getattr(g2ptool, name))]


def section(heading):
    """The Python page from that heading to the next."""
    found = re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#+ |\Z)", PYTHON_PAGE, re.DOTALL | re.MULTILINE)
    assert found, f"python.md has no heading {heading}"
    return found[1]


def first_column(text, heading):
    """The names in the first column of the tables with that first heading."""
    tables = re.findall(rf"^\| {re.escape(heading)} \|.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    cells = [row.split("|")[1] for table in tables for row in table.splitlines()]
    return {name for cell in cells for name in re.findall(r"`(\w+)", cell)}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs(name, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(EXAMPLES[name], {"__name__": __name__})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page.name]):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"^\| \[.*?\]\((.*?)\)", TEXTS["README.md"], re.MULTILINE))
    assert listed >= {page.relative_to(ROOT).as_posix() for page in PAGES} - {"README.md"}


@pytest.mark.parametrize("command", cli.commands)
def test_the_manual_shows_every_option(command):
    manual = "\n".join(text for name, text in TEXTS.items() if name != "CHANGELOG.md")
    shown = set(re.findall(r"--[a-z-]+", manual))
    for parameter in cli.commands[command].params:
        spellings = {each for each in (*parameter.opts, *parameter.secondary_opts) if each.startswith("--")}
        assert not spellings or spellings & shown, spellings


@pytest.mark.parametrize("module", [g2ptool, g2ptool.controllers, envs], ids=lambda module: module.__name__)
def test_the_python_page_shows_every_public_name(module):
    assert [name for name in module.__all__ if f"`{name}`" not in PYTHON_PAGE] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_python_page_shows_and_explains_every_argument(name):
    parameters = inspect.signature(getattr(g2ptool, name)).parameters
    text = section(f"`{name}`")

    by_position = [each.name for each in parameters.values() if each.kind != each.KEYWORD_ONLY]
    by_keyword = [each.name for each in parameters.values() if each.kind == each.KEYWORD_ONLY]
    before_star, _, after_star = re.search(rf"```text\n{name}\((.*?)\)\n```", text, re.DOTALL)[1].partition("*")
    assert re.findall(r"\w+", before_star) == by_position
    assert sorted(re.findall(r"\w+", after_star)) == sorted(by_keyword)

    own, shared = first_column(text, "Argument"), first_column(section("Arguments that functions share"), "Argument")
    assert own <= set(parameters) <= own | shared


@pytest.mark.parametrize("name", sorted(set(g2ptool.controllers.__all__) - {"Controller"}))
def test_the_python_page_shows_a_controllers_arguments(name):
    controller = getattr(g2ptool.controllers, name)
    row = re.search(rf"^\| `{name}` \| `(.*?)` \|(.*)\|$", section("The built-in controllers"), re.MULTILINE)
    assert row[1] == controller.label
    assert set(re.findall(r"\w+", row[2])) == set(inspect.signature(controller).parameters)


@pytest.mark.parametrize("name", re.findall(r"^\| Member of `(\w+)`", PYTHON_PAGE, re.MULTILINE))
def test_the_members_on_the_python_page_exist(name):
    kind = getattr(g2ptool, name)
    members = {*dir(kind), *inspect.get_annotations(kind)}
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    shown = first_column(PYTHON_PAGE, f"Member of `{name}`")
    assert shown and shown <= members
