"""What a planner is told of plants with steps, tools and stock."""

import pytest

from events.views.difference import difference
from harness.making import MONDAY, at, moment, order, plant, shifts, snapshot
from scheduler import Refused, Snapshot, solve, words
from scheduler.explaining import linked_insertion
from scheduler.explaining.alternatives import alternatives
from scheduler.explaining.explanation import explain
from scheduler.explaining.plan import Plan
from scheduler.explaining.promise import promise
from scheduler.explaining.shortages import shortages, tool_costs
from scheduler.explaining.whole_orders import with_whole_orders
from scheduler.rules import Rules

DAY = 1440
LINES = [{"id": f"{stage[0].upper()}{n}", "stage": stage} for stage in ("cut", "sew") for n in (1, 2)]
PLANT = plant(LINES, tools={"last": 1})
HIDE = {"hide": [{"quantity": 5}, {"quantity": 10, "at": at(500), "delivery": "PO-7"}]}


def routed(name, cut=None, sew=None, **more):
    steps = [{"id": "cut", "stage": "cut", "work_minutes": 60}, {"id": "sew", "stage": "sew", "work_minutes": 60}]
    return {"id": name, "family": "boot", "steps": [steps[0] | (cut or {}), steps[1] | (sew or {})], **more}


def standing(orders, queues, definition=PLANT, **more):
    """Orders are served in the order in which the queues list them."""
    turns = [(name, line) for line, queue in queues.items() for name in queue.split()]
    current = [{"order": name, "line": line, "start": at(n)} for n, (name, line) in enumerate(turns)]
    return Snapshot.model_validate(snapshot(definition, orders, current=current, **more))


def planned(*arguments, **more):
    read = standing(*arguments, **more)
    return Plan.published(read, solve(read, iterations=0))


def down(line, since, until):
    return [{"line": line, "from": at(since), "until": at(until)}]


HOLDER = order("H", 400, stage="sew", tools=["last"])
ONE = {"C1": "A/cut", "S1": "A/sew"}


def test_a_reason_names_the_earlier_step_the_holder_of_the_tool_or_the_delivery():
    def reason(step, job, queues=ONE, others=(), **more):
        return explain(planned([*others, job], queues, **more), step).reasons[0].plain()

    assert reason("A/sew", routed("A", sew={"wait_minutes": 30})) == {
        "kind": "step",
        "text": "It comes after A/cut, which ends on C1 at Mon 1 Mar 08:00. It must then wait 30 min.",
        "about": "A/cut",
    }
    assert reason("A/sew", routed("A", sew={"tools": ["last"]}), {"S2": "H"} | ONE, [HOLDER]) == {
        "kind": "tool",
        "text": "It needs tool last, which order H holds until Mon 1 Mar 13:40.",
        "about": "last",
        "source": "H",
    }
    assert reason("A/cut", routed("A", needs={"hide": 7.5}), stock=HIDE) == {
        "kind": "stock",
        "text": "It needs 7.5 of hide, and waits for delivery PO-7 on Mon 1 Mar 15:20.",
        "about": "hide",
        "source": "PO-7",
    }


@pytest.mark.parametrize(
    ("job", "others", "queues", "more", "kind", "step"),
    [
        ({"needs": {"hide": 8}}, [], ONE, {"stock": HIDE}, "stock", "A/cut"),
        ({}, [], ONE, {"downtime": down("C1", 0, 500)}, "stop", "A/cut"),
        ({}, [], ONE, {"downtime": down("S1", 0, 500)}, "stop", "A/sew"),
        ({}, [order("B", 500, stage="cut")], ONE | {"C1": "B A/cut"}, {}, "ahead", "A/cut"),
        (
            {},
            [order("B", 500, stage="cut")],
            ONE | {"C1": "B A/cut"},
            {"downtime": down("C1", 9, 14)},
            "ahead",
            "A/cut",
        ),
        ({"needs": {"hide": 8}}, [], ONE, {"stock": HIDE, "downtime": down("S1", 0, 400)}, "stock", "A/cut"),
        ({"sew": {"tools": ["last"]}, "release": at(100)}, [HOLDER], {"S2": "H"} | ONE, {}, "tool", "A/sew"),
        ({"sew": {"wait_minutes": 100}}, [], ONE, {}, "work", None),
    ],
)
def test_a_late_orders_cause_is_where_its_routing_lost_most_time(job, others, queues, more, kind, step):
    cause = explain(planned([*others, routed("A", due=at(200), **job)], queues, **more), "A").late
    assert (cause.kind, cause.step) == (kind, step)


def test_a_stop_on_a_day_off_is_no_cause():
    weekdays = plant([{"id": "L1", "calendar": "c"}], calendars={"c": {"shifts": shifts(("07:00", "15:00"))}})
    orders = [order("B", 5 * 480), order("A", 480, due=at(4 * DAY))]
    told = [
        explain(planned(orders, {"L1": "B A"}, weekdays, downtime=stop), "A")
        for stop in ([], down("L1", 6 * DAY, 6 * DAY + 600), down("L1", DAY, 6 * DAY))
    ]
    assert [e.late.kind for e in told] == ["ahead", "ahead", "stop"]
    assert told[0].reasons == told[1].reasons


def test_lateness_and_counts_are_the_whole_orders():
    forked = routed("A", due=at(100), tools=["awl"])
    forked["steps"].append({"id": "box", "stage": "sew", "work_minutes": 90, "after": ["cut"]})
    read = standing([forked], ONE | {"S2": "A/box"})
    result = solve(read, iterations=0)
    found = difference(Rules(read), None, [], result, [])
    [late] = found.late
    assert (late.order, late.step, late.can_meet, late.cost) == ("A", "A/box", moment(at(150)), round(700 / DAY, 2))
    assert (found.figures.orders, found.figures.steps, found.figures.late, found.figures.added) == (1, 3, 1, 1)
    assert found.warnings == ["tool 'awl' is not in the plant's tools, so it counts as unlimited"]
    whole, step = (explain(Plan.published(read, result), name) for name in ("A", "A/cut"))
    assert (whole.order.id, whole.start, whole.end, whole.line) == ("A", MONDAY, moment(at(150)), "S2")
    assert (step.end, step.due, step.can_meet, step.late) == (moment(at(60)), moment(at(100)), whole.end, late.cause)
    assert [[other.line for other in stay.alternatives] for stay in whole.steps] == [["C2"], ["S2"], ["S1"]]


def test_another_line_is_priced_with_what_it_does_to_later_steps():
    plan = planned([order("B", DAY, stage="cut"), routed("A", due=at(120))], ONE | {"C1": "B A/cut"})
    [other] = alternatives(plan, "A/cut")
    assert (other.line, other.end, other.order_end) == ("C2", moment(at(60)), moment(at(120)))
    assert other.cost == round(-10 - 10 * 120 / DAY + 1 + 2 * 0.1, 2)  # lateness, last end, a move, two shifts


def test_a_large_plan_is_timed_only_so_often_and_says_which_lines_were_not_priced(monkeypatch):
    timed, timer = [], linked_insertion.Retimer
    monkeypatch.setattr(linked_insertion, "Retimer", lambda *given: timed.append(1) or timer(*given))
    wide = plant([*LINES, *({"id": f"C{n}", "stage": "cut"} for n in range(3, 9))])
    found = alternatives(planned([routed("A")], ONE, wide), "A/cut", most_timed=9)
    assert (len(timed), [other.why_not and other.why_not[:10] for other in found]) == (
        3,
        [None] * 3 + ["not priced"] * 4,
    )


def test_a_promise_shows_each_step_and_uses_slack_but_hurts_nobody():
    orders = [routed("A", sew={"tools": ["last"], "work_minutes": 500}, due=at(560)), routed("B", due=at(900))]
    new = routed("N", sew={"tools": ["last"]}, due=at(130))
    one_each = plant([LINES[0], *LINES[2:]], tools={"last": 1})
    answer = promise(standing([*orders, new], {"C1": "A/cut B/cut", "S1": "A/sew", "S2": "B/sew"}, one_each), "N")
    assert (answer.earliest.end, answer.earliest.hurts) == (moment(at(620)), [])
    assert [(step.order, step.end) for step in answer.asked.steps] == [
        ("N/cut", moment(at(60))),
        ("N/sew", moment(at(120))),
    ]
    assert answer.can_meet
    assert [(hurt.order, hurt.end) for hurt in answer.asked.hurts] == [("A", moment(at(620)))]


def test_a_date_asked_for_is_met_no_sooner_than_it_must_be():
    orders = [routed(name, due=at(120 + 60 * n)) for n, name in enumerate("ABCD")]
    queues = {"C1": "A/cut B/cut C/cut D/cut", "S1": "A/sew B/sew C/sew D/sew"}
    asked = promise(standing([*orders, routed("N", due=at(300))], queues, plant(LINES[::2])), "N").asked
    assert (asked.end, [hurt.order for hurt in asked.hurts]) == (moment(at(300)), ["D"])


@pytest.mark.parametrize(
    ("need", "cause"),
    [
        (16, "N/cut: it needs 16 of 'hide', and stock and deliveries leave 15"),
        (9, "only if .* left out, such as 'A/cut'"),
    ],
)
def test_no_date_is_promised_on_stock_that_is_missing_or_spoken_for(need, cause):
    orders = [routed("A", needs={"hide": 8}, due=at(900)), routed("N", needs={"hide": need}, due=at(800))]
    with pytest.raises(Refused, match=cause):
        promise(standing(orders, ONE, stock=HIDE), "N")


def test_a_revision_says_what_moving_the_rest_of_a_started_order_would_save():
    lines = [{"id": "L1", "unit": "U1", "speed": 2}, {"id": "L2", "unit": "U2", "mounted": "clog"}]
    definition = plant(lines, setups={"default_minutes": 30}, transfers={"default": {"minutes": 120, "cost": 6}})
    running = [{"order": "A", "line": "L1", "start": at(0), "remaining_minutes": 60}]

    def reroutes(stop):
        read = Snapshot.model_validate(
            snapshot(definition, [order("A", 600, due=at(240))], current=running, downtime=stop)
        )
        return difference(Rules(read), None, [], solve(read, iterations=0), []).reroutes

    [found] = reroutes(down("L1", 0, 7 * DAY + 180))
    assert (found.to_line, found.end, found.setup_minutes, found.transfer_minutes) == ("L2", moment(at(240)), 30, 120)
    assert found.saves == round(70 + 70 - 6 - 1 - 0.125 - 0.1 * 120 / DAY, 2)
    assert found.text == (
        "Order A waits on L1. On L2 its rest would end 7.0 days sooner, "
        "after 30 min of setup and 2 h of transfer. That would save 132.87."
    )
    assert reroutes(down("L1", 0, 100)) == reroutes(down("L1", 60, 7 * DAY)) == []


def test_shortages_and_costly_tools_are_listed():
    needs = {"A": 4, "B": 6, "Z": 9}
    orders = [routed(name, sew={"tools": ["last"]}, needs={"hide": n}, due=at(300)) for name, n in needs.items()]
    plan = planned([HOLDER, *orders], {"S2": "H", "C1": "A/cut B/cut", "S1": "A/sew B/sew"}, stock=HIDE)
    [short], [tool] = shortages(plan), tool_costs(plan)
    assert (short.needed, short.on_hand, short.short, short.uncovered, short.left_out) == (19, 5, 14, 4, ["Z/cut"])
    assert [(d.id, d.orders, d.waiting) for d in short.deliveries] == [("PO-7", ["B/cut"], ["B/cut"])]
    assert (tool.idle_minutes, tool.waiting, tool.late, tool.late_cost) == (340, ["A/sew"], ["A"], round(1600 / DAY, 2))


def test_steps_linked_by_after_alone_are_one_order_but_an_erps_numbers_are_not():
    steps = [order("A/cut"), order("A/sew", after=["A/cut"]), order("B/sew", after=["B/cut"])]
    numbered = [order("MO/1"), order("MO/2", after=["MO/1"]), order("MO/3")]
    read = with_whole_orders(Snapshot.model_validate(snapshot(plant(), steps + numbered)))
    assert [job.whole for job in read.orders] == ["A", "A", "B", "MO/1", "MO/2", "MO/3"]


def test_a_bare_due_date_is_shown_as_that_day():
    read = Snapshot.model_validate(
        snapshot(plant(), [order("A", due="2027-03-15"), order("B", due="2027-03-15T18:00")])
    )
    assert [words.due(job.due) for job in read.orders] == ["Mon 15 Mar", "Mon 15 Mar 18:00"]
