"""Orders with steps: news travels down the routing, across lines and through tools."""

from datetime import timedelta

import pytest

from events.ledger.retention import forget
from harness.making import MONDAY, at, event, moment, order, plant
from harness.offline import Floor

LINES = [{"id": "C", "stage": "cut", "unit": "U1"}, {"id": "S", "stage": "sew", "unit": "U2"}]
STEPS = [
    {"id": "cut", "stage": "cut", "minutes_per_unit": 1},
    {"id": "sew", "stage": "sew", "minutes_per_unit": 2, "wait_minutes": 30},
]
BOOT = {"id": "B/7", "product": "BOOT", "quantity": 100, "due": at(350)}
CUT, SEW = "B/7/cut", "B/7/sew"


def factory(lines=LINES, **more):
    products = {"BOOT": {"family": "boot", "steps": STEPS}}
    return plant(lines, **{"products": products, "transfers": {"default": {"minutes": 20}}} | more)


def boots(**more):
    """Cut from 0 to 100, and sewn from 150 to 350."""
    return Floor(factory(**more), BOOT)


def own_steps(**minutes):
    steps = [{"id": name, "stage": name.rstrip("2"), "work_minutes": work} for name, work in minutes.items()]
    return {"id": "A", "family": "boot", "steps": steps, "due": at(900)}


def test_what_is_left_of_a_wait_and_a_trip_shows_as_release_and_unit():
    floor = boots()
    for minute, unit in [(110, "U1"), (140, "U2")]:
        floor.at(minute).tell()
        assert (moment(floor.orders[SEW]["release"]), floor.orders[SEW]["unit"]) == (moment(at(150)), unit)
        assert floor.places == {SEW: ("S", 150, 350)}


def test_a_step_that_moves_during_its_wait_pays_the_trip_to_its_new_line_after_it():
    floor = Floor(factory([*LINES, {"id": "S1", "stage": "sew", "unit": "U1"}]), BOOT)
    assert floor.places[SEW] == ("S1", 130, 330)
    floor.at(105).report("machine-down", line="S1", until=at(5000))
    assert floor.places == {SEW: ("S", 150, 350)}


@pytest.mark.parametrize("name", ["B/7", CUT])
@pytest.mark.parametrize("minute", [50, 120, 200, 400], ids=["running", "drying", "being sewn", "all assumed done"])
def test_a_delay_travels_down_the_routing_however_late_it_is_heard(name, minute):
    floor = boots().at(minute)
    floor.report("production-delay", 50, order=name, delay_minutes=80)
    assert floor.places[SEW] == ("S", 230, 430)


def test_a_breakdown_heard_late_takes_back_the_later_step_and_what_followed_on_its_line():
    floor = Floor(factory(), BOOT, order("Z", 100, stage="sew", release=at(350)))
    floor.at(400).report("machine-down", 60, line="C", until=at(160))
    assert floor.places == {SEW: ("S", 250, 450), "Z": ("S", 450, 550)}


def test_a_delay_heard_late_takes_back_the_order_that_needed_its_tool():
    orders = [
        order(name, 100, tools=["die"], lines=[line], due=at(due))
        for name, line, due in [("A", "L1", 100), ("B", "L2", 999)]
    ]
    floor = Floor(plant(tools={"die": 1}), *orders)
    floor.at(150).report("production-delay", 90, order="A", delay_minutes=20)
    assert floor.places == {"B": ("L2", 120, 220)}
    floor.report("production-delay", order="A", remaining_minutes=40)
    assert floor.places == {"A": ("L1", 0, 190), "B": ("L2", 190, 290)}


def test_late_material_takes_back_the_steps_that_counted_on_it():
    floor = Floor(factory(), BOOT | {"materials": ["hide"]})
    floor.at(200).report("material-late", material="hide", available_at=at(500), orders=["B/7"])
    assert floor.places == {CUT: ("C", 500, 600), SEW: ("S", 650, 850)}


@pytest.mark.parametrize("progress", ["planned", "reported"])
def test_a_reported_start_of_a_later_step_outranks_what_was_assumed_of_earlier_ones(progress):
    floor = boots(progress=progress)
    assert (
        f"{CUT}, which it comes after, taken as done"
        in floor.at(40).report("order-started", order="B/7", line="S").note
    )
    floor.at(60).report("machine-down", 10, line="C", until=at(900))
    assert floor.places == {SEW: ("S", 40, 240)}


def test_steps_that_the_floor_reports_may_overlap():
    floor = boots()
    floor.report("order-started", order="B/7", line="C")
    floor.at(40).report("order-started", order="B/7", line="S")
    assert floor.places == {CUT: ("C", 0, 100), SEW: ("S", 40, 240)}


@pytest.mark.parametrize(("ended", "heard"), [(60, 70), (140, 160)])
def test_the_wait_runs_from_when_the_step_was_completed(ended, heard):
    floor = boots().at(heard)
    floor.report("order-completed", ended, order=CUT)
    assert floor.places == {SEW: ("S", ended + 50, ended + 250)}


def test_with_reported_progress_an_overrun_pushes_the_later_step():
    floor = boots(progress="reported")
    floor.report("order-started", order=CUT, line="C")
    floor.at(300).tell()
    assert floor.places == {CUT: ("C", 0, 310), SEW: ("S", 360, 560)}


@pytest.mark.parametrize("name", ["B/7", CUT, SEW])
def test_the_due_date_and_the_quantity_are_the_whole_orders(name):
    floor = boots().at(50)
    floor.report("order-changed", id=name, due=at(999), quantity=150)
    assert floor.places == {CUT: ("C", 0, 150), SEW: ("S", 200, 500)}
    assert ("due" in floor.orders[CUT], moment(floor.orders[SEW]["due"])) == (False, moment(at(999)))


def test_a_cancelled_order_returns_with_the_steps_that_were_left():
    floor = boots()
    floor.at(200).report("order-cancelled", order="B/7")
    assert floor.places == {}
    floor.at(500).report("order-created", **BOOT)
    assert floor.places == {SEW: ("S", 500, 650)}


def test_a_cancelled_step_is_passed_over():
    floor = Floor(factory(), own_steps(cut=100, sew=100, cut2=50, sew2=10))
    floor.tell(*(event("order-cancelled", {"order": step}) for step in ("A/sew", "A/sew2")))
    assert (floor.orders["A/cut2"]["after"], "due" in floor.orders["A/cut2"]) == (["A/cut"], True)


def test_a_restatement_with_other_steps_keeps_the_work_done_and_the_pins():
    floor = Floor(factory(), own_steps(cut=100, sew=100, cut2=50))
    floor.at(40).report("order-changed", id="A", lines=["S"])
    floor.report("order-created", **own_steps(cut=120, sew=100, sew2=10))
    assert floor.places == {"A/cut": ("C", 0, 120), "A/sew": ("S", 140, 240), "A/sew2": ("S", 240, 250)}
    assert [name for name, entry in floor.orders.items() if entry.get("pinned")] == ["A/sew"]


def test_an_order_that_gains_steps_keeps_the_work_done():
    floor = Floor(factory([*LINES, "L1"]), order("A", 200))
    floor.at(130).report("order-created", **own_steps(cut=100, sew=100))
    assert floor.places == {"A/sew": ("S", 130, 200)}


def test_an_order_keeps_its_steps_when_the_plant_drops_its_product():
    floor = boots()
    floor.at(10).report("plant-changed", definition=factory(products={}))
    floor.report("order-changed", id="B/7", quantity=50)
    assert floor.places == {CUT: ("C", 0, 50), SEW: ("S", 100, 200)}


def test_steps_in_flight_outlast_their_line_and_their_stage():
    floor = boots().at(40)
    assert f"no line can run {CUT}" in floor.report("plant-changed", definition=factory(LINES[1:])).note
    assert [entry.order for entry in floor.result.unscheduled] == [CUT, SEW]
    floor.report("plant-changed", definition=factory([{"id": "C2", "stage": "cut", "unit": "U2"}, LINES[1]]))
    assert floor.places == {CUT: ("C2", 60, 120), SEW: ("S", 150, 350)}


def test_a_step_hands_over_from_the_unit_that_its_line_has_moved_to():
    floor = boots()
    floor.at(40).report("plant-changed", definition=factory([LINES[0] | {"unit": "U2"}, LINES[1]]))
    floor.at(110).tell()
    assert floor.places == {SEW: ("S", 130, 330)}


def test_finished_pieces_have_been_through_every_step():
    floor = Floor(factory(), BOOT | {"quantity_done": 40})
    assert floor.places == {CUT: ("C", 0, 60), SEW: ("S", 110, 230)}


def test_a_split_order_has_the_steps_that_are_left():
    floor = Floor(factory([*LINES, {"id": "S2", "stage": "sew", "unit": "U2"}]), BOOT).at(110)
    floor.report("order-split", order="B/7", parts=[{"id": "B8", "quantity": 40}])
    assert {name: place[1:] for name, place in floor.places.items()} == {SEW: (150, 270), "B8/sew": (150, 230)}
    floor.report("order-changed", id="B8", due=at(999))
    assert moment(floor.orders["B8/sew"]["due"]) == moment(at(999))


def test_the_next_step_waits_for_all_parts_of_a_split_one():
    floor = Floor(factory([*LINES, {"id": "C2", "stage": "cut", "unit": "U1"}]), BOOT)
    floor.report("order-split", order=CUT, parts=[{"id": "half", "quantity": 50}])
    floor.report("order-created", **BOOT)
    assert (floor.orders["half"]["part_of"], floor.places[SEW]) == ("B/7", ("S", 100, 300))


def test_a_renamed_orders_steps_follow():
    floor = Floor(factory(), BOOT, order("Z", stage="cut", after=[SEW])).at(50)
    floor.report("order-renamed", order="B/7", to="N")
    floor.report("order-changed", id="N", quantity=110)
    assert floor.places == {"N/cut": ("C", 0, 110), "N/sew": ("S", 160, 380), "Z": ("C", 400, 460)}


def test_a_circle_is_rejected_by_name_across_orders_and_by_a_change():
    floor = Floor(factory(), BOOT, order("Z", stage="cut", after=["B/7"]))
    outcome = floor.report("order-changed", id=CUT, after=["Z"])
    assert (outcome.status, floor.folded.disturbed) == ("rejected", False)
    assert all(word in outcome.note for word in ("circle", "'Z'", repr(CUT)))
    outcomes = floor.tell(*(event("order-created", order(one, after=[other])) for one, other in ["XY", "YX", "WW"]))
    assert [(outcome.status, "circle" in outcome.note) for outcome in outcomes] == [("rejected", True)] * 3


def test_orders_whose_steps_interleave_do_not_wait_for_each_other_for_ever():
    def crossing(name, other):
        steps = [{"id": "1", "work_minutes": 10}, {"id": "2", "work_minutes": 10, "after": ["1", f"{other}/1"]}]
        return event("order-created", {"id": name, "family": "boot", "steps": steps})

    assert [o.note for o in Floor(plant()).tell(crossing("X", "Y"), crossing("Y", "X"))] == [
        "order X created",
        "order Y created",
    ]


def test_a_chain_that_comes_backwards_applies_in_one_burst():
    floor = Floor(plant(["L1"]), iterations=0)
    chain = [order(f"O{n}", 1, after=[f"O{n - 1}"] * (n > 0)) for n in range(200)]
    floor.tell(*(event("order-created", link) for link in reversed(chain)))
    assert floor.places == {f"O{n}": ("L1", n, n + 1) for n in range(200)}


def test_an_order_that_follows_a_forgotten_one_is_planned_once_it_has_waited():
    floor = Floor(plant(["L1"]), order("A")).at(3000)
    floor.tell()
    forget(state := floor.state, MONDAY + timedelta(1))
    floor.store(state)
    follower = event("order-created", order("B", after=["A"]))
    assert floor.tell(follower)[0][:2] == ("waiting", "after: order 'A' is unknown")
    assert "counts as ended" in floor.tell(follower, overdue=True)[0].note
    assert floor.places == {"B": ("L1", 3000, 3060)}


def test_a_tool_is_unlimited_until_it_is_counted():
    floor = Floor(plant())
    outcomes = floor.tell(*(event("order-created", order(name, tools=["die"], due=at(60))) for name in "AB"))
    assert ("unlimited" in outcomes[0].note, {place[1] for place in floor.places.values()}) == (True, {0})
    floor.report("tool-changed", tool="die", copies=1)
    floor.report("plant-changed", definition=plant())
    assert {place[1] for place in floor.places.values()} == {0, 60}
    floor.report("plant-changed", definition=plant(tools={"die": 0}))
    assert len(floor.result.unscheduled) == 2


def test_a_step_of_no_minutes_is_passed_over_and_so_are_its_reports():
    floor = Floor(factory(), own_steps(cut=100, cut2=0, sew=50))
    outcome = floor.report("order-completed", order="A/cut2")
    assert (outcome.status, "0 minutes" in outcome.note) == ("superseded", True)
    assert floor.places == {"A/cut": ("C", 0, 100), "A/sew": ("S", 120, 170)}
