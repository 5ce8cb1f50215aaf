import re

from playwright.sync_api import expect

from harness.odoo import recording
from harness.odoo.agreement import link_of
from harness.odoo.people import settings_for
from harness.odoo.stand_in import StandIn
from harness.process import ROOT
from harness.waiting import until


def test_the_board_says_that_odoo_is_away(page, serve, database):
    with StandIn([]) as away:
        page.goto(serve(database=database, **settings_for(away)).ready().url)
        expect(page.get_by_role("alert")).to_contain_text(f"Odoo at {away.url} answers 502 Bad Gateway")


def test_the_board_says_what_a_first_write_would_change(page, serve, database):
    recordings = recording.load(ROOT / "tests/links/recordings.json")
    entries = recordings["test_before_any_write_the_status_says_what_one_would_change"]
    with StandIn(entries) as odoo:
        now = [entry for entry in entries if isinstance(entry, str)][-1]
        service = serve(database=database, clock=now, **settings_for(odoo, odoo_horizon_days=60)).ready()
        until(lambda: link_of(service).get("impact"), 60, service.log.read_text)
        page.goto(service.url)
        page.get_by_text("Nothing is written to Odoo. Writing would change the dates of 2 orders.").click()
        expect(page.locator("#erp-impact")).to_contain_text(
            re.compile(r"Become late: WH/MO/\d+Purchase P\d+ is needed")
        )
