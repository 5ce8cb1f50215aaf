"""The demo's routed factory, through a real Kafka."""

from config.routed_example import RoutedShoeFactory
from connector.demo.routed_floor import RoutedFloor
from connector.service.context import utc_now
from events.contract.inbound import PAYLOADS
from harness.making import event
from harness.referee import assert_sound
from scheduler import Result, Snapshot


def test_the_plan_is_sound_after_every_kind_of_event(serve, database, bus):
    service = serve(database=database, **bus.settings).ready()
    floor, sent = RoutedFloor(RoutedShoeFactory(), 1, orders=60), []

    def tell(*news, **attributes):
        events = [event(kind, data | {"plant": "shoes"}) | attributes for kind, data in news]
        bus.send(*events, key="shoes")
        sent.extend(events)
        fate = service.fate(events[-1], seconds=120)
        assert fate["status"] == "applied", (events[-1], fate)
        parts = [service.get(f"/plants/shoes/{part}", revision=fate["revision"]) for part in ("snapshot", "schedule")]
        assert_sound(*parts)
        return Snapshot.model_validate(parts[0]), Result.model_validate(parts[1])

    snapshot, result = tell(*floor.opening(utc_now()))
    assert (len(result.assignments), len(snapshot.stock)) == (180, 3)
    unheard = set(PAYLOADS) - {"action-undone"}
    for _ in range(len(unheard) + 2):  # a stop and a change each come in two forms
        kind, data = floor.next_event(snapshot.now, snapshot, result)
        snapshot, result = tell((kind, data))
        unheard.discard(kind)
    last = max(result.assignments, key=lambda placed: placed.start)
    without, _ = tell(("order-cancelled", {"order": last.order.partition("/")[0]}), lineshiftaction="slip")
    restored, _ = tell(("action-undone", {"action": "slip"}))
    assert len(without.orders) < len(restored.orders) == len(snapshot.orders)
    assert (unheard, service.get("/dead-letters")) == (set(), [])
    bus.assert_faithful(service, "shoes", sent)
