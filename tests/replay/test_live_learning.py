"""A live plant learns from its floor's reports, and forecasts."""

from datetime import timedelta

import pytest

from harness.making import at, moment, order, plant
from tests.support.replaying import Replayed, data_of

JOBS, NOW = 12, 2000


def taught(*orders, minutes=150, **settings):
    """A line on which a dozen jobs of 100 standard minutes have each taken so many. The orders come at NOW."""
    floor = Replayed.of(
        definition=plant(["L1"], **{"progress": "reported", "overrun_minutes": 500} | settings), iterations=20
    )
    for n in range(JOBS):
        floor.tell(160 * n, "order-created", **order(f"H{n}", 100))
        floor.tell(160 * n, "order-started", order=f"H{n}", line="L1")
        floor.tell(160 * n + minutes, "order-completed", order=f"H{n}")
    for new in orders:
        floor.tell(NOW, "order-created", **new)
    return floor


def minutes_of(floor, name):
    _, start, end = floor.places()[name]
    return end - start


def test_the_plan_takes_learned_times_and_the_snapshot_keeps_the_stated_work():
    floor = taught(order("A", 100))
    assert 140 <= minutes_of(floor, "A") <= 150
    assert floor.ask("snapshot")["orders"][0]["work_minutes"] == 100
    assert floor.ask("schedule")["expected_cost"]["total"] > 0


@pytest.mark.parametrize("settings", [{"plan_for": "stated"}, {"progress": "planned"}], ids=["switched off", "assumed"])
def test_a_plant_that_does_not_expect_plans_as_stated_and_still_has_a_forecast(settings):
    floor = taught(order("A", 100), **settings)
    assert minutes_of(floor, "A") == 100 and "outlook" not in floor.ask("snapshot")
    [entry] = floor.ask("forecast")["orders"]
    assert entry["planned"] < entry["likely"] < entry["safe"]


def test_a_run_that_is_quicker_than_its_standard_is_missed_when_its_learned_time_is_over():
    floor = taught(order("A", 100), minutes=50)
    floor.tell(NOW, "order-started", order="A", line="L1")
    end = floor.places()["A"][2]
    assert end < NOW + 65 and floor.wait(end - 1) == []
    assert "A overruns on L1" in data_of(floor.wait(end))[0]["summary"]
    assert floor.places()["A"][2] > end


@pytest.mark.parametrize("started", [True, False])
def test_what_the_floor_says_of_an_order_outranks_what_is_usual(started):
    floor = taught(order("A", 100))
    if started:
        floor.tell(NOW, "order-started", order="A", line="L1")
    usual = minutes_of(floor, "A")
    floor.tell(NOW, "production-delay", order="A", delay_minutes=20)
    assert usual + 19 <= minutes_of(floor, "A") <= usual + 30
    floor.tell(NOW, "production-delay", order="A", remaining_minutes=45)
    assert minutes_of(floor, "A") == 45


def test_a_revision_tells_when_an_order_comes_to_be_at_risk_and_when_that_ends():
    floor = Replayed.of(order("A", 600, due=at(1500)), definition=plant(["L1"], progress="reported"))
    [first] = floor.ask("forecast")["orders"]
    [revised] = data_of(floor.tell(0, "machine-down", line="L1", until=at(850)))
    assert [(entry["order"], entry["newly"]) for entry in revised["at_risk"]] == [("A", True)]
    assert revised["late"] == [] and revised["summary"].endswith("1 now at risk")
    [entry] = floor.ask("forecast")["orders"]
    assert entry["at_risk"] and "L1 is down" in entry["why"] and entry["first_likely"] == first["likely"]
    assert moment(entry["likely"]) - moment(first["likely"]) == timedelta(minutes=entry["drift_minutes"])
    [revised] = data_of(floor.tell(1, "machine-up", line="L1"))
    assert ("at_risk" in revised, revised["no_longer_at_risk"]) == (False, ["A"])


def test_orders_that_keep_ending_after_their_plan_raise_the_drift():
    floor = Replayed.of(definition=plant(["L1"], progress="reported", overrun_minutes=500), iterations=20)
    first_day = floor.ask("snapshot")["outlook"]["drift"]
    for n in range(8):
        floor.tell(300 * n, "order-created", **order(f"H{n}", 100, due=at(300 * n + 100)))
        floor.tell(300 * n + 150, "order-started", order=f"H{n}", line="L1")
        floor.tell(300 * n + 250, "order-completed", order=f"H{n}")
    assert floor.ask("snapshot")["outlook"]["drift"] > first_day + 0.15


def test_a_counted_pace_outranks_the_learned_time():
    floor = taught(order("A", 100, quantity=100))
    floor.tell(NOW, "order-started", order="A", line="L1")
    for minutes in (20, 40, 60):
        floor.tell(NOW + minutes, "order-progressed", order="A", quantity_done=minutes)
    assert minutes_of(floor, "A") == 100
