"""What the service decides to publish, shown with no server."""

import pytest

from harness.making import at, order, plant
from tests.support.replaying import UNBATCHED, Replayed, data_of


def test_an_event_that_changes_nothing_resends_no_line():
    shoes = Replayed.of(order("A"), order("B"))
    before = shoes.places()
    [revised] = shoes.tell(0, "machine-up", line="L1")
    assert (revised["data"]["lines"], shoes.places()) == ([], before)


def test_accepting_the_date_that_can_be_met_ends_the_lateness():
    shoes = Replayed.of()
    [created] = data_of(shoes.tell(0, "order-created", **order("A", 600, release=at(60), due=at(300))))
    [late] = created["late"]
    assert (late["cause"]["kind"], late["can_meet"]) == ("work", shoes.ask("schedule")["assignments"][0]["end"])
    [accepted] = data_of(shoes.tell(1, "order-changed", id="A", due=late["can_meet"]))
    assert (accepted["late"], "1 no longer late" in accepted["summary"]) == ([], True)


@pytest.mark.parametrize(("threshold", "published"), [(0.02, True), (0.99, False)])
def test_the_idle_search_publishes_only_a_gain_above_the_threshold(threshold, published):
    settings = {"search_seconds": 0, "improve_seconds": 1, "improve_threshold": threshold}
    shoes = Replayed.of(definition=plant(["L1"], setups={"default_minutes": 600}), **settings)
    shoes.tell(0, "orders-imported", **UNBATCHED)
    assert [revised["trigger"] for revised in data_of(shoes.wait(1))] == ["improvement"] * published
    assert ("".join(name[0] for name in shoes.places()) in ("bbbccc", "cccbbb")) == published
