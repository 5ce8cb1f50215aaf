"""An order that takes up an offer gets the very place that was offered."""

import pytest

from harness.making import at, event, moment, order, plant
from scheduler import Snapshot
from scheduler.explaining.promise import promise
from tests.support.replaying import UNBATCHED, Replayed, data_of

LINES = [{"id": name, "stage": name[:3]} for name in ("cut1", "cut2", "sew1", "sew2")]
DRYING = {"id": "racks", "stage": "dry", "unlimited": True}
STEPS = [{"id": stage, "stage": stage, "work_minutes": 90} for stage in ("cut", "sew")]
OVERLAPPING = [STEPS[0], STEPS[1] | {"transfer_quantity": 10}, {"id": "dry", "stage": "dry", "work_minutes": 200}]

either_progress = pytest.mark.parametrize("progress", ["planned", "reported"])


def routed(name, steps=STEPS, **more):
    return {"id": name, "family": name, "quantity": 30, "steps": steps, **more}


def busy(progress="planned", steps=STEPS, **settings):
    book = [routed(f"B{n}", steps, due=at(450 + 110 * n)) for n in range(8)]
    definition = plant([*LINES, DRYING], progress=progress, setups={"default_minutes": 15})
    return Replayed.of(*book, definition=definition, **settings)


def offers(floor, new):
    live = floor.ask("snapshot") | {"current": floor.ask("schedule")["assignments"]}
    return promise(Snapshot.model_validate(live | {"orders": [*live["orders"], new]}), new["id"])


def place(floor, name="N"):
    floor.places()
    steps = [entry for entry in floor.ask("schedule")["assignments"] if entry["order"].split("/")[0] == name]
    return sorted(steps, key=lambda entry: entry["end"])


def offered(offer):
    return [step.plain() for step in offer.steps]


@either_progress
@pytest.mark.parametrize("steps", [STEPS, OVERLAPPING], ids=["in turn", "overlapping and unlimited"])
@pytest.mark.parametrize("date", ["end", "safe"])
def test_an_order_with_an_offered_date_gets_that_place(progress, steps, date):
    floor = busy(progress, steps)
    offer = offers(floor, routed("N", steps)).earliest
    [revised] = data_of(floor.tell(0, "order-created", **routed("N", steps, due=getattr(offer, date).isoformat())))
    assert place(floor) == offered(offer) and revised["moved"] == []
    assert not any(entry["newly"] for entry in revised["late"])
    [entry] = [entry for entry in floor.ask("forecast")["orders"] if entry["order"] == "N"]
    assert moment(entry["planned"]) == offer.end <= moment(entry["likely"]) < moment(entry["safe"])
    if date == "safe":
        assert 0.9 <= entry["on_time"] < 0.96


@either_progress
def test_an_offer_that_hurts_others_is_kept_if_the_order_names_it(progress):
    floor, rush = busy(progress, iterations=50), routed("N", due=at(200), late_per_day=0.01)
    floor.tell(0, "order-changed", id="B0", due=at(180))
    floor.tell(0, "order-changed", id="B1", due=at(180))
    offer = offers(floor, rush).asked
    assert offer.hurts
    floor.tell(0, "order-created", **rush, promised=offer.end.isoformat())
    assert place(floor) == offered(offer)


@either_progress
def test_news_that_comes_with_the_order_is_answered_around_its_place(progress):
    floor = busy(progress)
    offer = offers(floor, routed("N")).earliest
    created = [routed("M", due=at(3000)), routed("N", due=at(9000), promised=offer.end.isoformat())]
    [revised] = data_of(floor.line([event("order-created", new, time=at(0)) for new in created]))
    assert place(floor) == offered(offer) and len(place(floor, "M")) == 2 and not revised.get("warnings")


def test_an_offer_that_no_longer_stands_is_told():
    floor = busy()
    offer = offers(floor, routed("N")).earliest
    floor.tell(0, "machine-down", line="sew1", until=at(2000))
    floor.tell(0, "machine-down", line="sew2", until=at(2000))
    [revised] = data_of(floor.tell(0, "order-created", **routed("N", promised=offer.end.isoformat())))
    assert revised["warnings"] == ["N does not get the place that it was offered, since the plan has changed"]


def test_the_idle_search_works_around_the_place_until_the_next_news():
    floor = Replayed.of(definition=plant(["L1"], setups={"default_minutes": 30}), improve_seconds=2, search_seconds=0)
    floor.tell(0, "orders-imported", **UNBATCHED)
    new = order("N", 60, "boot", release=at(800))
    offer = offers(floor, new).earliest
    floor.tell(0, "order-created", **new, due=offer.end.isoformat())
    [improved] = data_of(floor.wait(1))
    assert improved["trigger"] == "improvement" and "broken_locks" not in improved
    assert moment(place(floor)[0]["end"]) == offer.end and "locks" not in floor.ask("snapshot")
