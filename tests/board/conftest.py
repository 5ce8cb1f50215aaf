import pytest

from harness.browser import launched


@pytest.fixture(scope="module")
def browser(chromium):
    with launched(chromium) as running:
        yield running


@pytest.fixture
def page(browser):
    """In another zone than any plant here. A script error, or a request to another host, fails the test."""
    context, faults = browser.new_context(viewport={"width": 1440, "height": 900}, timezone_id="Pacific/Auckland"), []
    opened = context.new_page()
    opened.on("pageerror", lambda error: faults.append(error))
    opened.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    opened.on(
        "request",
        lambda request: request.url.startswith(("http://127.0.0.1", "file:", "data:")) or faults.append(request.url),
    )
    yield opened
    context.close()
    assert faults == []
