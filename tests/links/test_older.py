"""What is known of Odoo 17 and 18, and of limiters. Odoo 19's recorded answers are changed to fit."""

import json
from copy import deepcopy
from datetime import datetime

import httpx
import pytest

from config.links import LinkSettings
from connector.links.erp import Trouble
from connector.links.odoo.client import Client
from connector.links.odoo.link import Odoo
from connector.links.odoo.pacing import Pace
from harness.odoo.people import settings_for
from harness.odoo.recording import ABSENT
from harness.odoo.stand_in import StandIn


@pytest.fixture
def answers(recordings):
    entries = recordings["test_work_centres_become_lines_and_a_confirmed_order_becomes_steps"]
    with StandIn(deepcopy(entries)) as server:
        yield server


def answer_to(answers, model):
    return next(rows for question, rows in answers.answers.items() if f"/{model}/search_read" in question)


@pytest.mark.parametrize(
    ("dates", "days", "warned"),
    [
        ({"date_to": "2026-08-31"}, 5, False),
        ({"date_from": "2027-04-01"}, 5, True),
        ({"date_to": "2027-03-31"}, 6, True),
    ],
)
def test_working_hours_count_only_between_their_dates(answers, dates, days, warned):
    rows = answer_to(answers, "resource.calendar.attendance")
    rows.append(rows[0] | {"id": 999, "dayofweek": "5"} | dates)
    reading = Odoo(LinkSettings(**settings_for(answers))).read(datetime.fromisoformat("2027-03-01T12:00Z"))
    assert len(reading.plant.calendars["Day"].shifts[0].days) == days
    assert ["change on 2027-04-01" in warning for warning in reading.warnings] == [True] * warned


def test_json_rpc_gives_the_values_by_position():
    def answer(request):
        calls.append(json.loads(request.content or "{}").get("params", {}).get("args"))
        return httpx.Response(200, json={"version": "17.0", "jsonrpc": "2.0", "result": 7})

    calls, settings = [], LinkSettings(**settings_for(ABSENT, odoo_login="planner"))
    Client(settings, httpx.MockTransport(answer)).call("mrp.workorder", "write", [4], vals={"date_start": False})
    assert calls[-1][3:] == ["mrp.workorder", "write", [[4], {"date_start": False}], {"context": {}}]


class Limiter(httpx.HTTPTransport):
    """Allows 10 calls in 10 s of its own time, which passes only while the link waits."""

    def __init__(self, retry_after):
        super().__init__()
        self.time, self.calls, self.refused, self._retry_after = 0.0, [], 0, retry_after

    def wait(self, seconds):
        self.time += seconds

    def handle_request(self, request):
        if sum(at > self.time - 10 for at in self.calls) >= 10:
            self.refused += 1
            return httpx.Response(429, headers={"retry-after": self._retry_after} if self._retry_after else {})
        self.calls.append(self.time)
        return super().handle_request(request)


def limited(answers, limiter, gap=0):
    odoo = Odoo(LinkSettings(**settings_for(answers)), limiter)
    odoo.client._pace = Pace(gap, limiter.wait, lambda: limiter.time)
    return odoo.read(datetime.fromisoformat("2027-03-01T12:00Z"))


@pytest.mark.parametrize(("retry_after", "gap", "most_refused"), [("10", 0, 1), (None, 0, 6), (None, 1, 0)])
def test_a_read_ends_behind_a_limiter(answers, retry_after, gap, most_refused):
    assert len(limited(answers, limiter := Limiter(retry_after), gap).orders) == 1
    assert len(limiter.calls) > 20 and limiter.refused <= most_refused


def test_a_long_retry_after_is_waited_out_with_no_further_call(answers):
    with pytest.raises(Trouble, match="asks for a long pause"):
        limited(answers, limiter := Limiter("600"))
    assert limiter.refused == 1
