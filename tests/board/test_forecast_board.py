"""Orders at risk and learned times, on the board and by their routes."""

from playwright.sync_api import expect

from harness.browser import press
from harness.making import order, soon


def test_an_order_at_risk_is_shown_with_its_reason_and_its_dates(page, service):
    shoes = service.new_plant(order("<b>A", 600, release=soon(60), due=soon(680)), progress="reported")
    [entry] = shoes.get("forecast")["orders"]
    page.goto(f"{service.url}/?plant={shoes.name}")
    page.get_by_role("tab", name="At risk").click()
    expect(page.locator("#list")).to_contain_text("chance of being on time")
    expect(page.locator("#list")).to_contain_text(entry["why"])
    page.locator("#list").get_by_role("button", name="<b>A").click()
    expect(page.locator("#panel")).to_contain_text("as first givenSafe")


def test_learned_times_are_told_in_the_plants_words(page, service):
    shoes = service.new_plant(*(order(f"H{n}", 60) for n in range(6)), progress="reported")
    reports = [
        shoes.event(kind, order=f"H{n}", **more) | {"time": soon(100 * n + minute)}
        for n in range(5)
        for kind, minute, more in (("order-started", -600, {"line": "L1"}), ("order-completed", -510, {}))
    ]
    service.post(*reports)
    service.fate(reports[-1])
    [learned] = [found for found in shoes.get("learned")["times"] if "family" in found]
    assert (learned["jobs"], learned["factor"] > 1.2) == (5, True)
    page.goto(f"{service.url}/?plant={shoes.name}")
    page.get_by_text("More", exact=True).click()
    press(page, "Learned times")
    expect(page.locator("#panel")).to_contain_text(learned["text"])
