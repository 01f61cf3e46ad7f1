"""The time-space diagram in Chromium: its offsets move, its bands follow, and its sheet runs."""

import pytest

import g2ptool
from tests.browser import PHONE, barriers_in, needs_chromium, opened, touch
from tests.optimizer.test_optimize import arterial
from tests.support import elements, rows_of, slow

pytestmark = [needs_chromium, slow]


@pytest.fixture(scope="module")
def optimized(tmp_path_factory):
    """Three signals lie 30 s apart, and show 27 s of green in 60 s. The first is the master."""
    folder = tmp_path_factory.mktemp("offsets")
    config = arterial(folder, spacing=300, signals=3, end=400)
    pins = [f"{signal}:{phase}" for signal in "ABC" for phase in (1, 2)]
    options = {"objective": "progression", "budget": 0, "seeds": 2, "pins": pins, "masters": ["A"], "jobs": 1}
    return g2ptool.optimize(config, out=folder / "plan", **options)


def widths(page, of=".editor"):
    texts = page.locator(f"{of} .bands").first.locator("span").all_inner_texts()
    return [0 if "no band" in text else float(text.split()[-2]) for text in texts]


def middle(page):
    slider = page.get_by_role("slider", name="Offset of Signal B")
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    ticks = {each.text_content(): each.bounding_box() for each in page.locator(".editor svg text").all()}
    centres = [ticks[time]["x"] + ticks[time]["width"] / 2 for time in ("0", "60")]
    return slider, (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), (centres[1] - centres[0]) / 60


def test_a_dragged_offset_is_saved_and_runs(optimized, tmp_path):
    bands = optimized.summary["periods"][0]["bands"]
    with opened(optimized.folder / "report.html") as page:
        assert widths(page, "main > figure") == [each["existing"] for each in bands] == [0, 0]
        assert widths(page) == [each["new"] for each in bands] == pytest.approx([27, 27], abs=0.3)
        assert page.get_by_role("slider").count() == 2 and not page.get_by_text("not proved").last.is_visible()
        slider, (x, y), per_second = middle(page)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 10 * per_second, y, steps=4)
        page.mouse.up()
        assert slider.get_attribute("aria-valuenow") == "40" and widths(page) == pytest.approx([17, 17], abs=0.3)
        assert page.get_by_text("not proved").last.is_visible()
        with page.expect_download() as download:
            page.get_by_text("Save a sheet").click()
        download.value.save_as(sheet := tmp_path / download.value.suggested_filename)
        assert barriers_in(page) == []

    proved = rows_of(optimized.folder / "timing.csv")
    assert rows_of(sheet) == [row | {"offset": "40"} if row["signal"] == "B" else row for row in proved]
    config = optimized.folder.parent / "run.sumocfg"
    study = g2ptool.compare(config, [optimized.folder, sheet], seeds=1, out=tmp_path / "study", jobs=1)
    assert [(each["id"], each["offset"]) for each in elements(study.folder / "my-offsets.add.xml", "tlLogic")] == [
        ("B", "40")
    ]
    assert [each["controller"] for each in study.summary["periods"][0]["ranking"]] == ["plan/timing.csv", "my-offsets"]


def test_by_keyboard_alone(optimized):
    with opened(optimized.folder / "report.html") as page:
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.dataset.signal") == "B":
                break
        for key in ("PageDown", "ArrowLeft", "ArrowLeft", "ArrowRight"):
            page.keyboard.press(key)
        assert widths(page) == pytest.approx([21, 21], abs=0.3)
        for key in ("Tab", "Tab", "Tab", "Enter"):  # past the last signal and Save
            page.keyboard.press(key)
        assert widths(page) == pytest.approx([27, 27], abs=0.3)


def test_by_touch_on_a_phone(optimized):
    with opened(optimized.folder / "report.html", **PHONE) as page:
        slider, (x, y), per_second = middle(page)
        touch(page, ((x, y), (x - 20 * per_second, y)))
        assert slider.get_attribute("aria-valuenow") == "10" and widths(page) == pytest.approx([7, 7], abs=0.3)
        assert barriers_in(page) == []
