"""The machine's own Chromium, driven by Playwright, and what a planner does on the board."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright


@contextmanager
def launched(executable):
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable, args=["--disable-background-networking", "--disable-quic"]
        )
        yield browser
        browser.close()


def bar(page, name):
    return page.get_by_role("button", name=re.compile(f"^{re.escape(name).replace('/', '.')}, .* on "))


def press(page, name):
    page.get_by_role("button", name=name, exact=isinstance(name, str)).click()


def fill_in(page, fields):
    for label, value in fields.items():
        page.locator("#panel form").get_by_label(re.compile(f"^{label}")).fill(value)


def report(page, what, fields):
    press(page, "Report an event")
    page.get_by_label("What happened").select_option(what)
    fill_in(page, fields)
    press(page, "Preview")


def drag(page, start, end):
    """Leaves the button down."""
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)


def point_of(locator, across=0.5):
    box = locator.bounding_box()
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def send_after_preview(page, shoes):
    """Nothing changes until Send is pressed."""
    expect(page.get_by_role("heading", name="Preview")).to_be_visible()
    revision = shoes.get("schedule")["revision"]
    expect(page.locator("#link")).to_have_text(f"Live · revision {revision}")
    press(page, "Send")
    expect(page.locator("#link")).to_have_text(f"Live · revision {revision + 1}")
    assert shoes.get("changes")["caused_by"][0]["source"] == "lineshift/board"
    return shoes.get("snapshot")
