"""A replay, against what bare SUMO makes of its files."""

import math
import shutil
from statistics import fmean
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

import g2ptool
from g2ptool.errors import InputError
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.reports import replay
from tests.browser import PHONE, assert_is_accessible, needs_chromium, opened, touch
from tests.support import NETWORKS, cli, edit, elements, slow, sumo
from tests.synchro_files import MILL_ROAD

MARKUP = "</script><img src=x onerror=alert(1)>"


def delay_in_bare_sumo(folder, *, since=0.0):
    """After the folder has been sent elsewhere."""
    sent = shutil.copytree(folder, folder.parent / "sent" / "on")
    unfinished = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
    sumo("-c", sent / "replay.sumocfg", "--tripinfo-output", sent / "t.xml", "--precision", 4, *unfinished)
    trips = [
        {key: float(each[key]) for key in ("depart", "departDelay", "timeLoss")}
        for each in elements(sent / "t.xml", "tripinfo")
    ]
    due = (
        each
        for each in trips
        if each["depart"] - each["departDelay"] >= since or each["depart"] < 0 < each["departDelay"]
    )
    return fmean(each["timeLoss"] + each["departDelay"] for each in due)


@pytest.mark.parametrize("controller", ["g2p", "plan", "actuated"])
def test_bare_sumo_repeats_the_run(tmp_path, controller):
    own = shutil.copytree(NETWORKS / "arterial", tmp_path / "own")
    results = g2ptool.simulate(own, controller, seed=4, begin=100, end=500, replay=True, out=tmp_path / "out")
    shutil.rmtree(own)
    assert delay_in_bare_sumo(tmp_path / "out") == pytest.approx(results.avg_delay, abs=0.01)


def test_and_one_whose_cabinets_it_lacks(tmp_path):
    town = g2ptool.build(MILL_ROAD, out=tmp_path / "town", calibrate=False).folder
    results = g2ptool.simulate(town, "plan", end=400, warmup=0, replay=True, out=tmp_path / "out")
    assert delay_in_bare_sumo(tmp_path / "out") == pytest.approx(results.avg_delay, abs=0.01)
    assert results.avg_delay == g2ptool.simulate(town, "plan", end=400, warmup=0).avg_delay


@slow
def test_and_one_that_was_converted(tmp_path):
    results = g2ptool.simulate(NETWORKS / "grid", backend="sumo", end=200, replay=True, out=tmp_path / "out")
    assert delay_in_bare_sumo(tmp_path / "out") == pytest.approx(results.avg_delay, abs=0.01)


@slow
@pytest.mark.parametrize(
    "name", ["cologne8", "ingolstadt_waut", "bologna_joined", "tallinn_peak", "chattanooga_nema", "bangalore_lefthand"]
)
def test_and_public_scenarios(data, copy, tmp_path, name):
    folder = copy(data / "sumo" / name)
    end = read_scenario(locate(folder)).begin + 600
    results = g2ptool.simulate(folder, end=end, replay=True, out=tmp_path / "out")
    assert delay_in_bare_sumo(tmp_path / "out") == pytest.approx(results.simulator_delay, abs=0.01)


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ("7:30", "reads like"),
        ("200-100", "must end after"),
        ("7:30-7:40", "outside the run, which goes from 0 s to 60"),
    ],
)
def test_a_wrong_window_is_refused(tmp_path, window, message):
    with pytest.raises(InputError, match=message):
        g2ptool.simulate(NETWORKS / "junction", end=60, replay=True, replay_window=window, out=tmp_path)
    with pytest.raises(InputError, match=message):
        g2ptool.compare(NETWORKS / "junction", end=60, replay_window=window, out=tmp_path)


def test_a_page_that_would_be_too_large_is_cut_short_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "LARGEST_PAGE", replay.ROOM_FOR_THE_PLAYER + 30_000)
    results = g2ptool.simulate(NETWORKS / "arterial", end=600, replay=True, out=tmp_path)
    assert 30_000 < (tmp_path / "replay.html").stat().st_size < 60_000
    assert any("replay.html plays only 00:00 to 00:0" in each for each in results.warnings)


@pytest.fixture
def browser():
    """Opens a page. None may ask for anything else, or have an error."""
    events, addresses = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("request", lambda request: events.append(request.url))
        for trouble in ("pageerror", "dialog"):
            page.on(trouble, events.append)

        def open_page(path):
            addresses.append(path.as_uri())
            page.goto(addresses[-1])
            page.wait_for_selector("body.ready")
            return page

        yield open_page
    assert events == addresses


def on_screen(page, screen=0):
    travellers = page.evaluate(f"document.querySelector('.player').player.screens[{screen}].travellers")
    return {each["id"]: (each["x"], each["y"]) for each in travellers if each["kind"] != "pedestrian"}


def colour_at(page, x, y):
    return page.evaluate(
        """([x, y]) => {
          const {view, screens: [{canvas}]} = document.querySelector('.player').player;
          const scale = canvas.width / view.width;
          const at = [canvas.width / 2 + (x - view.x) * scale, canvas.height / 2 - (y - view.y) * scale];
          return [...canvas.getContext('2d').getImageData(...at, 1, 1).data.slice(0, 3)];
        }""",
        [x, y],
    )


@needs_chromium
def test_the_page_plays_and_seeks_and_has_vehicles_where_sumo_has_them(tmp_path, browser):
    own = shutil.copytree(NETWORKS / "arterial", tmp_path / "own")
    edit(own / "arterial.net.xml", "Mill Lane", MARKUP.replace("<", "&lt;"))
    done = cli("simulate", own, "--end", 300, "--replay", "--replay-window", "0:01-0:04", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    sumo("-c", tmp_path / "out" / "replay.sumocfg", "--fcd-output", tmp_path / "fcd.xml")
    (step,) = [
        each for each in ElementTree.parse(tmp_path / "fcd.xml").iter("timestep") if each.get("time") == "200.00"
    ]
    vehicles = {each.get("id"): each.attrib for each in step.iter("vehicle")}

    page = browser(tmp_path / "out" / "replay.html")
    assert page.inner_text("output") == "00:01:00" and page.locator("img").count() == 0
    page.get_by_label("Speed").select_option("30")
    page.get_by_text("Play", exact=True).click()
    page.wait_for_function("() => document.querySelector('output').textContent > '00:01:10'")
    page.get_by_text("Pause").click()
    page.get_by_label("Time").fill("200")
    drawn = on_screen(page)
    assert page.inner_text("output") == "00:03:20" and drawn.keys() == vehicles.keys() and len(drawn) > 20
    assert max(math.dist(drawn[name], (float(each["x"]), float(each["y"]))) for name, each in vehicles.items()) < 0.1

    car = next(each for each in vehicles.values() if float(each["speed"]) > 8 and "bus" not in each["type"])
    angle = math.radians(float(car["angle"]))
    middle = float(car["x"]) - 2 * math.sin(angle), float(car["y"]) - 2 * math.cos(angle)
    page.evaluate("([x, y]) => { document.querySelector('.player').player.view = {x, y, width: 100}; }", middle)
    page.get_by_label("Closer").click()
    assert colour_at(page, *middle) == [0x56, 0xB4, 0xE9]
    page.get_by_label("Time").fill("201")
    assert colour_at(page, *middle) != [0x56, 0xB4, 0xE9]


@needs_chromium
@slow
def test_the_page_is_accessible_and_moves_by_keyboard_and_touch(tmp_path):
    g2ptool.simulate(NETWORKS / "junction", end=60, replay=True, out=tmp_path)
    assert_is_accessible(tmp_path / "replay.html")
    with opened(tmp_path / "replay.html", **PHONE) as page:
        view, box = "document.querySelector('.player').player.view", page.locator("canvas").bounding_box()
        before = page.evaluate(view)
        page.locator("canvas").press("ArrowRight")
        touch(page, ((200, box["y"] + 50), (160, box["y"] + 50)))
        assert page.evaluate(view)["x"] - before["x"] == pytest.approx(
            (60 + 40) * before["width"] / box["width"], rel=0.02
        )


@needs_chromium
@slow
def test_a_light_is_drawn_at_its_stop_line_in_its_colour(tmp_path, browser):
    g2ptool.simulate(NETWORKS / "junction", "plan", end=90, replay=True, out=tmp_path)
    net = ElementTree.parse(next(tmp_path.glob("replay.*net.xml")))
    link = next(each for each in net.iter("connection") if each.get("linkIndex") == "1")
    lane = next(each for each in net.iter("lane") if each.get("id") == f"{link.get('from')}_{link.get('fromLane')}")
    stop_line = list(map(float, lane.get("shape").split()[-1].split(",")))
    page, time, seen = browser(tmp_path / "replay.html"), 0, set()
    for phase in net.iter("phase"):
        if time < 89:
            page.get_by_label("Time").fill(str(time))
            red, green, _ = colour_at(page, *stop_line)
            seen.add((phase.get("state")[1].lower(), "g" if green > red else "y" if green > 150 else "r"))
        time += int(phase.get("duration"))
    assert seen == {("g", "g"), ("y", "y"), ("r", "r")}


@needs_chromium
@slow
def test_a_report_plays_any_two_alternatives_on_one_clock(tmp_path, browser):
    names = ["plan", "g2p", "random"]
    g2ptool.compare(NETWORKS / "junction", names, seeds=1, end=200, replay_window="100-160", out=tmp_path / "study")
    g2ptool.simulate(
        NETWORKS / "junction", "random", seed=1, end=200, sumo_options=["--fcd-output", str(tmp_path / "fcd.xml")]
    )
    (step,) = [
        each for each in ElementTree.parse(tmp_path / "fcd.xml").iter("timestep") if each.get("time") == "150.00"
    ]
    expected = {each.get("id"): (float(each.get("x")), float(each.get("y"))) for each in step.iter("vehicle")}

    page = browser(g2ptool.report(tmp_path / "study").folder / "report.html")
    left, right = page.locator(".player").get_by_label("Alternative").all()
    assert (left.input_value(), right.input_value()) == ("plan", "g2p")
    left.select_option("random")
    page.get_by_label("Time", exact=True).fill("150")
    drawn = on_screen(page, 0)
    assert drawn.keys() == expected.keys() and max(math.dist(drawn[name], expected[name]) for name in drawn) < 0.1
    assert on_screen(page, 1) != drawn
