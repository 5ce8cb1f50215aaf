from playwright.sync_api import expect

from harness.odoo.people import settings_for
from harness.odoo.stand_in import StandIn


def test_the_board_says_that_odoo_is_away(page, serve, database):
    with StandIn([]) as away:
        page.goto(serve(database=database, **settings_for(away)).ready().url)
        expect(page.get_by_role("alert")).to_contain_text(f"Odoo at {away.url} answers 502 Bad Gateway")
