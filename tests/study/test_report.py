"""The report in a real browser: every control works offline, and users' text stays text."""

import json
import shutil
import zipfile
from itertools import combinations

import pytest

import g2ptool
from tests.browser import PHONE, barriers_in, needs_chromium, opened, touch
from tests.support import NETWORKS, edit, rows_of, slow

pytestmark = needs_chromium

MARKUP = "=1+1 </svg></script><img src=x onerror=alert(1)> $x^2$ {{7*7}}"
STUDY = f"""
title = '{MARKUP}'
scenario = "arterial.sumocfg"
seeds = 1
period = [{{name = "AM", end = 300, clock = "7:00"}}, {{name = '{MARKUP}', end = 360, clock = "17:00"}}]
alternative = [{{name = "Now"}}, {{name = '{MARKUP}', controller = "g2p"}}, {{name = "Dice", controller = "random"}}]
corridor = [{{name = '{MARKUP}', signals = ["station", "school", "mill"]}}]
junctions = {{school = '{MARKUP}'}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(NETWORKS / "arterial", tmp_path_factory.mktemp("report") / "net")
    edit(folder / "arterial.net.xml", "Mill Lane", MARKUP.replace("<", "&lt;"))
    (folder / "study.toml").write_text(STUDY)
    return g2ptool.compare(folder / "study.toml", out=folder / "study").folder


@pytest.fixture
def page(folder):
    with opened(folder / "report.html") as page:
        yield page


def markers(section):
    return [each.bounding_box() for each in section.locator(".marker circle").all()]


def test_every_control(page, folder):
    morning, evening = page.locator("section.period").all()
    assert page.inner_text("h1") == page.title() == MARKUP
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    assert (
        page.locator(".lead").first.inner_text() == json.loads((folder / "summary.json").read_text())["finding"][0][4:]
    )
    titles = morning.locator("summary b").all_inner_texts()
    assert ("Station Road" in titles[0], titles[1]) == (True, f"2 {MARKUP}")  # in the corridor's order

    for name in ("Dice", MARKUP, "Now"):
        page.select_option("#alternative", label=name)
        (row,) = (
            r for r in rows_of(folder / "movements.csv", id="school", period="AM") if r["controller"].endswith(name)
        )
        assert (
            morning.locator(".delays").nth(1).inner_text().endswith(f"{float(row['delay']):.1f} {row['simulated_los']}")
        )
        assert morning.locator("[data-alternative]:visible").count() == (name != "Now")
        assert morning.locator("[data-direction] svg.drawn").count() == (2 if name == "Now" else 4)
    assert morning.locator(".trajectory").count() > 20 and morning.locator(".arrivals").count() == 6
    assert "07:02" in morning.locator("[data-direction]").first.text_content()

    assert morning.is_visible() and not evening.is_visible()
    page.select_option("#period", index=1)
    assert evening.is_visible() and not morning.is_visible()

    def width():
        return max(box["x"] for box in markers(evening)) - min(box["x"] for box in markers(evening))

    whole, scale = width(), evening.locator(".scale").text_content()
    evening.get_by_label("Zoom out").click()
    assert width() == pytest.approx(whole / 1.6, abs=2) and evening.locator(".scale").text_content() != scale
    evening.get_by_label("Zoom in").click()
    assert width() == pytest.approx(whole, abs=2)
    first = markers(evening)[0]
    page.mouse.move(first["x"] - 60, first["y"] + 60)
    page.mouse.down()
    page.mouse.move(first["x"] - 90, first["y"] + 60)
    page.mouse.up()
    assert markers(evening)[0]["x"] == pytest.approx(first["x"] - 30, abs=1)
    page.keyboard.down("Control")
    page.mouse.wheel(0, 100)
    page.keyboard.up("Control")
    page.wait_for_timeout(300)
    assert width() < whole - 20
    evening.get_by_label("Show the whole map").click()
    assert markers(evening)[0]["x"] == pytest.approx(first["x"], abs=1)

    evening.locator("#period-2-junction-2 > summary").click()
    page.wait_for_selector("#period-2-junction-2 table", state="detached")
    evening.get_by_role("link", name=MARKUP, exact=True).first.click()
    page.wait_for_selector("#period-2-junction-2[open] table")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")


def test_the_map_by_keyboard(page):
    section = page.locator("section.period").first
    section.get_by_label("Show the whole map").focus()
    page.keyboard.press("Tab")
    first = markers(section)[0]["x"]
    page.keyboard.press("ArrowLeft")
    assert markers(section)[0]["x"] == pytest.approx(first + 60, abs=1)
    for key in ("-", "Tab", "Enter"):
        page.keyboard.press(key)
    page.wait_for_function("() => document.activeElement.matches('#junction-1 > summary')")


@slow
def test_on_a_phone_the_map_pans_and_zooms_by_touch(folder):
    with opened(folder / "report.html", **PHONE) as page:
        section = page.locator("section.period").first
        section.locator(".map").scroll_into_view_if_needed()
        before, box = markers(section)[1], section.locator(".map svg").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + 260
        touch(page, ((x, y), (x + 15, y - 40)))
        after = markers(section)
        assert (after[1]["x"] - before["x"], after[1]["y"] - before["y"]) == pytest.approx((15, -40), abs=1)
        touch(page, ((x - 60, y), (x - 30, y)), ((x + 60, y), (x + 30, y)))
        pinched = markers(section)
        assert pinched[1]["x"] - pinched[0]["x"] == pytest.approx((after[1]["x"] - after[0]["x"]) / 2, abs=2)
        assert before["width"] > 20 and barriers_in(page) == []


def test_markers_at_one_place_stand_apart(page):
    page.evaluate(
        """() => {
            const figure = html("figure", {id: "crowded", class: "map"}), names = Array(40).fill("A junction");
            document.body.append(figure);
            const places = names.map((_, index) => ["junction", index + 1, "", [0, 0]]);
            new JunctionMap(figure, {places, names, linkTo: () => "#", roads: []}).show([], {of: () => {}, key: []});
        }"""
    )
    boxes = markers(page.locator("#crowded"))
    assert len(boxes) == 40
    assert all(max(abs(a["x"] - b["x"]), abs(a["y"] - b["y"])) >= a["width"] - 1 for a, b in combinations(boxes, 2))


def test_names_are_no_formulas_and_no_paths_in_the_files(folder):
    for name in ("runs.csv", "movements.csv", "corridors.csv"):
        cells = {cell for row in rows_of(folder / name) for cell in row.values()}
        assert f"'{MARKUP}" in cells and not any(cell.startswith("=") for cell in cells)
    names = zipfile.ZipFile(folder / "events.zip").namelist()
    assert len(names) == 12 and not any(set(name) & set("/<>$ ") for name in names)
