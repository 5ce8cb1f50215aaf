"""What-if, promising, renegotiation and the idle search."""

from config.example import ShoeFactory
from connector.service.context import utc_now
from harness.making import moment, order, soon
from harness.waiting import until


def test_what_if_gives_the_result_and_its_difference_and_stores_nothing(service):
    shoes = service.new_plant(order("A", 600, release=soon(60), due=soon(700)))
    before = shoes.get("schedule")
    line = before["assignments"][0]["line"]
    answer = service.http.post(
        f"{shoes.path}/what-if", json=[{"type": "machine-down", "data": {"line": line, "until": soon(5000)}}]
    ).json()
    assert answer["assignments"][0]["line"] != line
    assert (answer["based_on"], [moved["order"] for moved in answer["difference"]["moved"]]) == (1, ["A"])
    assert service.http.post(f"{shoes.path}/what-if", json=[]).json()["assignments"] == before["assignments"]
    assert shoes.get("schedule") == before


def test_an_event_tried_in_what_if_can_still_be_sent(service):
    shoes = service.new_plant()
    sent = shoes.event("order-created", **order("A"))
    assert service.http.post(f"{shoes.path}/what-if", json=[sent]).status_code == 200
    assert service.post(sent)["events"][0]["duplicate"] is False


def test_what_if_refuses_what_could_not_apply(service):
    shoes = service.new_plant()
    for document, cause in [
        ({}, "JSON list"),
        ([{"type": "order-cancelled", "data": {"order": "X"}}], "[0] order 'X' is unknown"),
    ]:
        answer = service.http.post(f"{shoes.path}/what-if", json=document)
        assert (answer.status_code, cause in answer.text) == (422, True)


def test_a_promised_date_is_kept(service):
    start = soon(60)
    shoes = service.new_plant(
        order("A", 600, release=start, due=soon(660)), order("B", 600, release=start), lines=["L1"]
    )
    wanted = {"family": "boot", "work_minutes": 120, "release": start}
    answer = service.http.post(f"{shoes.path}/promise", json=wanted | {"due": soon(300)}).json()
    assert (answer["can_meet"], [hurt["order"] for hurt in answer["asked"]["hurts"]]) == (True, ["A"])
    assert (moment(answer["earliest"]["end"]) - moment(start)).total_seconds() == 720 * 60
    shoes.tell("order-created", id="N", due=answer["earliest"]["end"], **wanted)
    assert shoes.get("late") == []


def test_accepting_the_date_that_can_be_met_ends_the_lateness(service):
    shoes = service.new_plant(order("A", 600, release=soon(60), due=soon(300)))
    [late] = shoes.get("late")
    assert (late["cause"]["kind"], late["can_meet"]) == ("work", shoes.assignments()["A"]["end"])
    shoes.tell("order-changed", id="A", due=late["can_meet"])
    assert shoes.get("late") == []
    assert "1 no longer late" in shoes.get("changes")["summary"]


def a_factory(service):
    factory = ShoeFactory(2)
    definition = {name: value for name, value in factory.plant.items() if name != "id"}
    return service.new_plant(*factory.orders(utc_now(), 200), **definition)


def test_while_idle_the_service_publishes_a_gain_and_gives_way_to_an_event(serve, database):
    service = serve(database=database, search_seconds=0, improve_seconds=1, improve_threshold=0.002).ready()
    shoes = a_factory(service)
    until(lambda: shoes.get("changes")["trigger"] == "improvement")
    changes = shoes.get("changes")
    assert changes["cost"]["total"] < 0.998 * changes["cost_repaired"]["total"]
    assert len(shoes.assignments()) == 200
    service.stop()
    service.settings["improve_seconds"] = 3600
    service.start().ready()
    for name in "AB":  # the second comes while the hour's search after the first is on
        assert shoes.tell("order-created", **order(name))["status"] == "applied"


def test_a_gain_below_the_threshold_is_not_published(serve, database):
    service = serve(
        database=database, search_seconds=0, improve_seconds=0.3, improve_threshold=0.99, log_level="debug"
    ).ready()
    shoes = a_factory(service)
    until(lambda: "too little to publish" in service.log.read_text())
    assert shoes.get("schedule")["revision"] == 1


def test_what_if_and_promise_take_an_order_with_steps(service):
    shoes, start = service.new_plant(), soon(60)
    steps = [{"id": "cut", "work_minutes": 30}, {"id": "sew", "work_minutes": 40, "wait_minutes": 5, "tools": ["die"]}]
    wanted = {"id": "N", "family": "boot", "release": start, "steps": steps}
    tried = service.http.post(f"{shoes.path}/what-if", json=[{"type": "order-created", "data": wanted}]).json()
    promised = service.http.post(f"{shoes.path}/promise", json=wanted).json()
    assert {entry["order"] for entry in tried["assignments"]} == {"N/cut", "N/sew"}
    assert (moment(promised["earliest"]["end"]) - moment(start)).total_seconds() == 75 * 60
    assert ["unlimited" in warning for warning in tried["warnings"] + promised["warnings"]] == [True, True]


def test_a_dry_run_shows_what_a_whole_book_would_close(service):
    shoes = service.new_plant(*(order(name, release=soon(60)) for name in "ABC"))
    book = {"orders": [{"id": "A", "work_minutes": 5}], "completed": ["B"], "whole_book": True}
    shown = service.http.post(f"{shoes.path}/import", json=book, params={"dry_run": True}).json()
    assert (shown["changed"], shown["completed"], shown["missing"]) == ({"A": ["work_minutes"]}, ["B"], ["C"])
    assert ("event" in shown, len(shoes.assignments())) == (False, 3)
    service.http.post(f"{shoes.path}/import", json=book)
    until(lambda: list(shoes.assignments()) == ["A"])
