"""Which differences between a plan and an ERP's dates are worth a write."""

import random
from datetime import timedelta
from itertools import pairwise

import pytest

from config.links import LinkOptions
from connector.links.erp import Booking, ErpOrder, Operation, Reading
from connector.links.memory import KnownOperation, KnownOrder, Memory
from connector.links.outward.comparison import Comparison
from harness.making import MONDAY, plant, shifts
from scheduler.plant import Plant
from scheduler.result import Assignment, Result

DAYS = {"days": {"shifts": shifts(("07:00", "16:00"))}}
PLANT = Plant.model_validate(plant(["L1", "L2", {"id": "D1", "calendar": "days"}], calendars=DAYS))


def booking(start, length=60, line="L1"):
    return Booking(line, MONDAY + timedelta(minutes=start), MONDAY + timedelta(minutes=start + length))


def written(held, wanted, now=0, due=None, feeds=(), overruns=0, **options):
    """Each order has one operation. Gives the new bookings."""
    orders, memory = {}, Memory()
    for name, own in held.items():
        fed_by = [feeder for feeder, parent in feeds if parent == name]
        operation = Operation(name, "step", "waiting", own, {own.line: 60}, 60, fed_by=fed_by)
        orders[name] = ErpOrder(name, name, "boot", "boot", 1, [operation], due and booking(due).start)
        memory.orders[name] = KnownOrder(id=name, name=name, operations={name: KnownOperation(step="step", seen=own)})
    orders["R"] = ErpOrder(
        "R", "R", "boot", "boot", 1, [Operation("R", "step", "running", booking(-60), {"L1": 60}, 60)]
    )
    running = KnownOperation(step="step", seen=booking(-60), overruns=overruns)
    memory.orders["R"] = KnownOrder(id="R", name="R", operations={"R": running})
    places = [Assignment(order=f"{name}/step", **place._asdict()) for name, place in wanted.items()]
    plan, link = (
        Result.model_construct(assignments=places, unscheduled=[]),
        LinkOptions(name="Odoo", plant="p", **options),
    )
    reading = Reading(PLANT, orders, {}, set(), {}, {}, {}, {}, set(), [])
    writes = Comparison(plan, reading, memory, link, booking(now).start).writes()
    return {name: place for write in writes for name, place in write.bookings.items()}


def queue(names, start):
    return {name: booking(start + 60 * n) for n, name in enumerate(names)}


@pytest.mark.parametrize(("ahead", "allowed"), [(8, 16), (240, 45), (480, 75), (2480, 675)])
def test_the_tolerance_grows_with_the_distance(ahead, allowed):
    held = {"A": booking(ahead)}
    assert written(held, {"A": booking(ahead + allowed)}) == {}
    assert written(held, wanted := {"A": booking(ahead + allowed + 1)}) == wanted


def test_the_tolerance_is_in_working_time_and_0_allows_nothing():
    friday, monday = 4 * 1440 + 535, 7 * 1440
    held, wanted = {"A": booking(friday, 5, "D1")}, {"A": booking(monday, 5, "D1")}
    assert written(held, wanted, now=friday - 60) == {}
    assert written(held, wanted, now=friday - 60, tolerance_minutes=0) == wanted


@pytest.mark.parametrize(("place", "due"), [(booking(3000, line="L2"), None), (booking(3005), 3062)])
def test_another_centre_or_a_missed_deadline_is_written_however_far_off(place, due):
    assert written({"A": booking(3000)}, {"A": place}, due=due) == {"A": place}


def test_a_plan_that_only_slips_with_the_clock_is_not_written_until_a_shift_has_gone_by():
    held = queue("ABCDEF", 0)
    assert written(held, queue("ABCDEF", 120), now=120, due=400) == {}
    assert written(held, queue("ABCDEF", 480), now=480).keys() == set("ABCDEF")


def test_a_parent_is_never_left_to_start_before_its_child_ends():
    held = {"child": booking(3000), "parent": booking(3060, line="L2")}
    wanted = {"child": booking(3000, 1200), "parent": booking(4200, line="L2")}
    dates = held | written(held, wanted, feeds=[("child", "parent")])
    assert dates["child"].end <= dates["parent"].start and dates != held


@pytest.mark.parametrize("seed", range(10))
def test_a_new_order_and_a_swap_leave_a_long_queue_in_sequence_with_few_writes(seed):
    draw, names = random.Random(seed), [f"O{n}" for n in range(200)]
    held, far = queue(names, 20), draw.randrange(30, 190)
    names[far], names[far + 5] = names[far + 5], names[far]
    names.insert(draw.randrange(10), "new")
    wanted = queue(names, 20)
    new = written(held | {"new": Booking("L1")}, wanted)
    dates = held | new
    assert all(dates[first].start < dates[second].start for first, second in pairwise(names))
    assert all(abs(dates[name].start - wanted[name].start) <= timedelta(minutes=30) for name in names[:2])
    assert len(new) <= 16


@pytest.mark.parametrize(("overruns", "late_by", "count"), [(0, 30, 1), (1, 30, 0), (1, 60, 1)])
def test_what_waits_for_an_overrun_may_lag_half_an_hour_more(overruns, late_by, count):
    assert len(written({"A": booking(15)}, {"A": booking(15 + late_by)}, overruns=overruns)) == count
