"""The demo's routed factory."""

from config.routed_example import RoutedShoeFactory
from connector.demo.routed_floor import RoutedFloor
from events.contract.inbound import PAYLOADS, SIGNALS
from harness.making import MONDAY, event
from harness.referee import assert_sound
from scheduler import Result, Snapshot
from tests.support.replaying import Replayed, data_of


def test_the_plan_is_sound_after_every_kind_of_event():
    run, floor = Replayed(iterations=30), RoutedFloor(RoutedShoeFactory(), 1, orders=20)

    def tell(*news, **attributes):
        sent = run.line([event(kind, data, time=MONDAY.isoformat(), **attributes) for kind, data in news])
        assert [len(revised["caused_by"]) for revised in data_of(sent)] == [len(news)], (news, sent)
        assert_sound(snapshot := run.ask("snapshot"), schedule := run.ask("schedule"))
        return Snapshot.model_validate(snapshot), Result.model_validate(schedule)

    snapshot, result = tell(*floor.opening(MONDAY))
    assert (len(result.assignments), len(snapshot.stock)) == (60, 3)
    unheard = set(PAYLOADS) - {"action-undone", "event-withdrawn", *SIGNALS}
    for _ in range(len(unheard) + 2):  # a stop and a change each come in two forms
        kind, data = floor.next_event(snapshot.now, snapshot, result)
        snapshot, result = tell((kind, data))
        unheard.discard(kind)
    last = max(result.assignments, key=lambda placed: placed.start)
    without, _ = tell(("order-cancelled", {"order": last.order.partition("/")[0]}), lineshiftaction="slip")
    restored, _ = tell(("action-undone", {"action": "slip"}))
    assert len(without.orders) < len(restored.orders) == len(snapshot.orders)
    assert unheard == set()
