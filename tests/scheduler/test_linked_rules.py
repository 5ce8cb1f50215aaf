"""Each rule of steps, tools, stock and overtime, on a plant small enough to work out by hand."""

import pytest

from harness.making import at, order, plant, shifts, snapshot
from harness.offline import places, solved
from scheduler import Refused, Snapshot, solve

STAGED = [{"id": "C", "stage": "cut", "unit": "U1"}, {"id": "S", "stage": "sew", "unit": "U2"}]


def planned(name, line, start, **more):
    return {"order": name, "line": line, "start": at(start), **more}


def reasons(result):
    return {entry["order"]: entry["reason"] for entry in result["unscheduled"]}


def test_a_step_follows_its_earlier_step_its_wait_and_a_trip_that_is_charged():
    definition = plant(STAGED, transfers={"default": {"cost": 6, "minutes": 30}})
    orders = [order("sew", stage="sew", after=["cut", "long gone"], wait_minutes=15), order("cut", stage="cut")]
    result = solved(snapshot(definition, orders))
    assert places(result) == {"cut": ("C", 0, 60), "sew": ("S", 105, 165)}
    assert result["cost"]["transfer"] == 6


def test_a_current_schedule_that_has_a_step_ahead_of_its_earlier_one_is_put_right():
    current = [planned("B", "L1", 0), planned("A", "L1", 60)]
    result = solved(snapshot(plant(["L1"]), [order("A"), order("B", after=["A"])], current=current), 0)
    assert places(result) == {"A": ("L1", 0, 60), "B": ("L1", 60, 120)}


def test_a_tool_is_held_overnight_but_not_during_a_setup():
    lines = [{"id": "L1", "calendar": "day"}, {"id": "L2", "mounted": "clog"}]
    definition = plant(lines, tools={"last": 1}, setups={"default_minutes": 30})
    definition["calendars"] = {"day": {"shifts": shifts(("07:00", "08:00"))}}
    orders = [order("A", 90, tools=["last"], lines=["L1"], due=at(0)), order("B", tools=["last"], lines=["L2"])]
    assert places(solved(snapshot(definition, orders))) == {"A": ("L1", 0, 1470), "B": ("L2", 1470, 1530)}


def test_a_tool_that_is_listed_twice_takes_two_copies():
    orders = [
        order("A", tools=["worker"], due=at(60)),
        order("B", tools=["worker"] * 2),
        order("C", tools=["worker"] * 3),
    ]
    result = solved(snapshot(plant(tools={"worker": 2}), orders))
    assert {name: times for name, (_, *times) in places(result).items()} == {"A": [0, 60], "B": [60, 120]}
    assert reasons(result) == {"C": "it needs 3 copies of tool 'worker', and the plant has 2"}


def test_running_orders_may_exceed_a_tool_and_the_next_waits_until_a_copy_is_really_free():
    current = [planned("A", "L1", -9, remaining_minutes=20), planned("B", "L2", -9, remaining_minutes=50)]
    orders = [order(name, tools=["last"]) for name in "ABC"]
    assert places(solved(snapshot(plant(tools={"last": 1}), orders, current=current)))["C"][1] == 50


def test_the_search_gives_scarce_stock_to_the_order_that_needs_it_most():
    orders = [order("A", needs={"hide": 0.2}, due=at(5000)), order("B", needs={"hide": 0.3}, due=at(60))]
    stock = {"hide": [{"quantity": 0.3}, {"quantity": 0.2, "at": at(900)}]}
    current = [planned("A", "L1", 0), planned("B", "L2", 900)]
    found = places(solved(snapshot(plant(), orders, stock=stock, current=current)))
    assert (found["B"][1], found["A"][1]) == (0, 900)


def test_overtime_opens_a_line_and_downtime_outranks_it():
    definition = plant([{"id": "L1", "calendar": "day"}], calendars={"day": {"shifts": shifts(("07:00", "08:00"))}})
    overtime = [{"line": "L1", "from": at(since), "until": at(since + 100)} for since in (60, 900 * 1440)]
    downtime = [{"line": "L1", "from": at(70), "until": at(100)}]
    result = solved(snapshot(definition, [order("A", 120)], overtime=overtime, downtime=downtime))
    assert places(result) == {"A": ("L1", 0, 150)}


def test_what_cannot_be_planned_is_left_out_with_the_true_reason():
    orders = [
        order("no tool", stage="cut", tools=["die"]),
        order("follower", stage="sew", after=["no tool"]),
        order("no stage"),
        order("odd stage", stage="dye"),
        order("big", stage="cut", needs={"hide": 8}, due=at(200)),
        order("first", stage="cut", needs={"hide": 5}),
        order("urgent", stage="sew", after=["first"], due=at(100)),
        order("small", stage="cut", needs={"hide": 5}),
    ]
    result = solved(snapshot(plant(STAGED, tools={"die": 0}), orders, stock={"hide": [{"quantity": 10}]}))
    assert reasons(result) == {
        "no tool": "the plant has no copy of tool 'die'",
        "follower": "it comes after 'no tool', which is unscheduled: the plant has no copy of tool 'die'",
        "no stage": "it has no stage, and every line has one",
        "odd stage": "no line is at stage 'dye'",
        "big": "it needs 8 of 'hide', and stock and deliveries leave 5 after more urgent orders",
    }


@pytest.mark.parametrize(("left", "line"), [(60, "L2"), (600, "L3")])
def test_a_frozen_step_thaws_when_its_earlier_step_no_longer_hands_over_in_time(left, line):
    definition = plant(["L1", "L2", {"id": "L3", "speed": 10}], freeze_minutes=100)
    orders = [order("A"), order("B", 6000, after=["A"], lines=["L2", "L3"])]
    current = [planned("A", "L1", -5, remaining_minutes=left), planned("B", "L2", 60)]
    assert places(solved(snapshot(definition, orders, current=current)))["B"][:2] == (line, left)


def test_a_frozen_order_does_not_lose_its_tool_to_a_rush_order():
    orders = [order("F", tools=["last"]), order("rush", tools=["last"], due=at(60), late_per_day=1000)]
    document = snapshot(plant(tools={"last": 1}, freeze_minutes=100), orders, current=[planned("F", "L1", 0)])
    assert places(solved(document))["F"] == ("L1", 0, 60)


def test_an_order_on_a_broken_line_does_not_keep_its_tool_from_others_meanwhile():
    orders = [order("A", tools=["last"], lines=["L1"]), order("B", tools=["last"], due=at(200))]
    current, stop = [planned("A", "L1", 0), planned("B", "L2", 60)], {"line": "L1", "from": at(0), "until": at(5000)}
    result = solved(snapshot(plant(tools={"last": 1}), orders, current=current, downtime=[stop]), 0)
    assert places(result) == {"A": ("L1", 5000, 5060), "B": ("L2", 0, 60)}


def test_the_repair_fits_a_rush_order_in_without_moving_another():
    def job(name, **more):
        steps = [{"id": stage, "stage": stage, "work_minutes": 60} for stage in ("cut", "sew")]
        return {"id": name, "family": "boot", "steps": steps, **more}

    current = [planned(f"{name}/cut", "C", 60 * n) for n, name in enumerate("ABC")]
    current += [planned(f"{name}/sew", "S", 60 + 60 * n) for n, name in enumerate("ABC")]
    result = solved(snapshot(plant(STAGED), [*map(job, "ABC"), job("rush", due=at(120))], current=current), 0)
    assert [entry["order"] for entry in result["assignments"][4:]] == ["rush/sew", "A/sew", "B/sew", "C/sew"]


@pytest.mark.parametrize("algorithm", ["thesis", "muller", "ilp"])
@pytest.mark.parametrize("key", [{"stage": "cut"}, {"after": ["B"]}, {"tools": ["last"]}, {"needs": {"hide": 1}}])
def test_the_methods_of_the_thesis_refuse_these_keys_by_name(algorithm, key):
    with pytest.raises(Refused, match=f"cannot honour {next(iter(key))}"):
        solve(Snapshot.model_validate(snapshot(plant(), [order("A", **key), order("B")])), algorithm=algorithm)
