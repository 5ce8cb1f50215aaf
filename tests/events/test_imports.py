"""An order book is taken whole, closes what it says, and may bring its sequence."""

from harness.making import at, event, order, plant
from harness.offline import Floor

STAGES = [{"id": "C", "stage": "cut"}, {"id": "S", "stage": "sew"}]


def routed(name, **cut):
    steps = [
        {"id": "cut", "stage": "cut", "work_minutes": 100, **cut},
        {"id": "sew", "stage": "sew", "work_minutes": 50},
    ]
    return {"id": name, "family": "boot", "quantity": 10, "steps": steps}


def waiting(*names):
    floor = Floor(plant(), iterations=0)
    floor.report("orders-imported", orders=[order(name, release=at(500)) for name in names], queues={"L1": list(names)})
    return floor


def test_a_whole_book_closes_what_it_lacks_and_brings_back_what_it_lists():
    floor = waiting("A", "B", "C")
    floor.tell(event("order-completed", {"order": "C"}, source="mes"))
    book = {"orders": [{"id": "A"}, {"id": "C"}]}
    assert "C already finished" in floor.report("orders-imported", **book).note
    assert set(floor.places) == {"A", "B"}
    assert "1 reopened, 1 closed as missing" in floor.report("orders-imported", **book, whole_book=True).note
    assert set(floor.places) == {"A", "C"}


def test_a_whole_book_spares_what_came_after_it_and_what_it_may_not_close():
    floor = waiting("A", "B")
    floor.at(20).report("order-created", 20, **order("N", release=at(500)))
    floor.report("orders-imported", 10, orders=[], whole_book=True, close_only=["A", "N"])
    assert set(floor.places) == {"B", "N"}


def test_rows_marked_finished_close_their_orders():
    floor = waiting("A", "B", "C")
    note = floor.report("orders-imported", orders=[], completed=["A", "unheard of"], cancelled=["B"]).note
    assert ("1 completed, 1 cancelled" in note, set(floor.places)) == (True, {"C"})


def test_the_sequence_of_known_orders_is_taken_only_on_request():
    floor = waiting("A", "B", "C")
    book = {"orders": [{"id": name} for name in "ABC"], "queues": {"L1": ["C", "A"], "L2": ["B"]}}
    assert "was not taken" in floor.report("orders-imported", **book).note
    assert floor.result.queues() == {"L1": ["A", "B", "C"]}
    floor.report("orders-imported", **book, resequence=True)
    assert floor.result.queues() == {"L1": ["C", "A"], "L2": ["B"]}


def test_steps_come_with_their_queues_and_what_is_done():
    floor = Floor(plant(STAGES), iterations=0)
    orders = [routed("A"), routed("B", quantity_done=5), routed("C", quantity_done=10)]
    floor.report("orders-imported", orders=orders, queues={"C": ["B/cut", "A/cut"], "S": ["A/sew", "B/sew", "C/sew"]})
    assert floor.places == {
        "B/cut": ("C", 0, 50),
        "A/cut": ("C", 50, 150),
        "A/sew": ("S", 150, 200),
        "B/sew": ("S", 200, 250),
        "C/sew": ("S", 250, 300),
    }
    floor.at(10).report("orders-imported", orders=orders)
    assert not floor.folded.disturbed


def test_a_queue_that_goes_against_the_steps_says_so():
    floor = Floor(plant(["L1"]), iterations=0)
    book = {"orders": [order("A"), order("B", after=["A"])], "queues": {"L1": ["B", "A"]}}
    assert "goes against the order of steps" in floor.report("orders-imported", **book).note
    assert floor.result.queues() == {"L1": ["A", "B"]}


def test_a_circle_in_a_book_rejects_all_of_it():
    floor = Floor(plant())
    outcome = floor.report("orders-imported", orders=[order("A", after=["B"]), order("B", after=["A"]), order("C")])
    assert (outcome.status, "circle" in outcome.note, floor.places) == ("rejected", True, {})
