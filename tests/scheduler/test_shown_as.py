"""What a snapshot makes of `transfer_quantity`, `makes` and an order's own words."""

import pytest
from pydantic import ValidationError

from harness.making import at, order, plant, snapshot
from scheduler import Snapshot

STAGES = [{"id": "C", "stage": "cut"}, {"id": "S", "stage": "sew"}]


def read(orders, definition=None, **more):
    parsed = Snapshot.model_validate(snapshot(definition or plant(), orders, **more))
    assert Snapshot.model_validate(parsed.plain()) == parsed
    return {entry.id: entry for entry in parsed.orders}


def cut_and_sew(cut=None, **more):
    steps = [
        {"id": "cut", "stage": "cut", "work_minutes": 200} | (cut or {}),
        {"id": "sew", "stage": "sew", "work_minutes": 300},
    ]
    return {"id": "B", "family": "boot", "quantity": 100, "transfer_quantity": 10, "steps": steps} | more


def figures(step):
    return step.overlap_minutes, step.last_batch_minutes


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (cut_and_sew(), (180, 30)),
        (cut_and_sew(cut={"quantity_done": 50}), (180, 30)),
        (cut_and_sew(cut={"quantity": 400}), (195, 30)),
        (cut_and_sew(transfer_quantity=150), (0, 300)),
    ],
)
def test_a_transfer_quantity_shows_as_the_work_behind_the_first_batch_and_in_the_last(given, expected):
    steps = read([given], plant(STAGES))
    assert (figures(steps["B/cut"]), figures(steps["B/sew"])) == ((None, None), expected)


def test_the_figures_hold_on_any_choice_of_lines():
    lines = [*STAGES, {"id": "C2", "stage": "cut", "speed": 2}, {"id": "S2", "stage": "sew", "speed": 0.5}]
    assert figures(read([cut_and_sew()], plant(lines))["B/sew"]) == (90, 60)


def test_a_products_fixed_minutes_come_before_its_first_piece():
    steps = [
        {"id": "cut", "stage": "cut", "minutes_per_unit": 2, "fixed_minutes": 50},
        {"id": "sew", "stage": "sew", "minutes_per_unit": 3, "fixed_minutes": 40, "transfer_quantity": 10},
    ]
    definition = plant(STAGES, products={"BOOT": {"family": "boot", "steps": steps}})
    assert figures(read([{"id": "B", "product": "BOOT", "quantity": 100}], definition)["B/sew"]) == (180, 30)


def test_a_transfer_quantity_without_a_quantity_is_refused():
    with pytest.raises(ValidationError, match="'B/cut': quantity is missing, and transfer_quantity"):
        read([cut_and_sew(quantity=None)], plant(STAGES))


def test_needs_take_stock_and_then_wait_for_makers_by_due_date():
    orders = [
        order("later", needs={"sole": 50}, due=at(2000)),
        order("urgent", needs={"sole": 50, "glue": 1}, due=at(1000)),
        order("second", makes={"sole": 100}, due=at(900)),
        order("first", makes={"sole": 30}, due=at(800)),
    ]
    shown = read(orders, stock={"sole": [{"quantity": 10}, {"quantity": 20, "at": at(60)}]})
    assert (shown["urgent"].after, shown["urgent"].needs) == (["first"], {"sole": 30, "glue": 1})
    assert (shown["later"].after, shown["later"].needs) == (["first", "second"], None)
    assert (shown["first"].makes, shown["second"].makes) == (None, {"sole": 60})


def test_the_parts_of_an_urgent_orders_part_are_urgent_too():
    orders = [
        order("shoe", needs={"sole": 1}, due=at(100)),
        order("spare", needs={"rubber": 1}, due=at(500)),
        order("sole", needs={"rubber": 1}, makes={"sole": 1}),
        order("rubber", makes={"rubber": 1}),
    ]
    shown = read(orders, stock={"rubber": [{"quantity": 1}]})
    assert [shown[name].after for name in ("shoe", "sole", "spare")] == [["sole"], None, ["rubber"]]


def test_no_order_waits_for_itself_or_for_one_that_follows_it():
    orders = [order("A", needs={"x": 1}, makes={"x": 1}), order("B", after=["A"], makes={"x": 1})]
    assert (read(orders)["A"].after, read(orders)["A"].needs) == (None, {"x": 1})


def test_a_product_makes_stock_for_each_piece_at_its_orders_last_step():
    steps = [{"id": name, "stage": name, "minutes_per_unit": 1} for name in ("cut", "sew")]
    definition = plant(STAGES, products={"UPPER": {"family": "boot", "steps": steps, "makes": {"upper": 2}}})
    shown = read(
        [{"id": "U", "product": "UPPER", "quantity": 5}, order("A", stage="sew", needs={"upper": 4})], definition
    )
    assert (shown["U/cut"].makes, shown["U/sew"].makes, shown["A"].after) == (None, {"upper": 6}, ["U/sew"])


def test_every_step_shows_the_customer_whatever_form_it_came_in():
    shown = read([cut_and_sew(customer=[7, "Acme"], extra_columns={"Note": "two\nlines", "PO": 12})], plant(STAGES))
    assert {(step.customer, *step.extra_columns.values()) for step in shown.values()} == {
        ('[7, "Acme"]', "two lines", "12")
    }
