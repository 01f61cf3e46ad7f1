"""Our pages in Chromium. A page may load nothing but itself, and may raise no error."""

import shutil
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on PATH")
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@contextmanager
def opened(path, **device):
    events, address = [], path.as_uri()
    with sync_playwright() as playwright:
        options = {"executable_path": shutil.which("chromium"), "args": ["--disable-background-networking"]}
        page = playwright.chromium.launch(**options).new_page(**device)
        page.on("request", lambda request: events.append(request.url))
        for trouble in ("console", "pageerror", "dialog"):
            page.on(trouble, events.append)
        page.goto(address)
        if page.locator("script").count():
            page.wait_for_selector("body.ready")
        yield page
    assert events == [address]


def touch(page, *fingers):
    """Each finger goes from its first point to its second, in ten steps."""
    session = page.context.new_cdp_session(page)
    for step in range(11):
        points = [
            {"id": number, "x": x + (to_x - x) * step / 10, "y": y + (to_y - y) * step / 10}
            for number, ((x, y), (to_x, to_y)) in enumerate(fingers)
        ]
        session.send("Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def barriers_in(page):
    """What axe-core calls serious or critical, and whether the page is wider than its screen."""
    violations = Axe().run(page, options={"preload": False, "resultTypes": ["violations"]}).response["violations"]
    found = [
        (each["id"], each["nodes"][0]["html"][:150]) for each in violations if each["impact"] in ("serious", "critical")
    ]
    if page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]:
        found.append(("too wide", ""))
    return found


def assert_is_accessible(path):
    for device in ({}, PHONE):
        with opened(path, **device) as page:
            assert barriers_in(page) == []
