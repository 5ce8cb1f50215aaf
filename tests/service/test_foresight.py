"""What-if, promising and the idle search."""

from harness.making import at, moment, order
from harness.waiting import until
from tests.support.replaying import UNBATCHED

SETTINGS = {"clock": at(0)}


def test_what_if_gives_the_result_and_its_difference_and_stores_nothing(service):
    shoes = service.new_plant(order("A", 600, release=at(60), due=at(700)))
    before = shoes.get("schedule")
    line = before["assignments"][0]["line"]
    answer = service.http.post(
        f"{shoes.path}/what-if", json=[{"type": "machine-down", "data": {"line": line, "until": at(5000)}}]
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
    start = at(60)
    shoes = service.new_plant(order("A", 600, release=start, due=at(660)), order("B", 600, release=start), lines=["L1"])
    wanted = {"family": "boot", "work_minutes": 120, "release": start}
    answer = service.http.post(f"{shoes.path}/promise", json=wanted | {"due": at(300)}).json()
    assert (answer["can_meet"], [hurt["order"] for hurt in answer["asked"]["hurts"]]) == (True, ["A"])
    assert (moment(answer["earliest"]["end"]) - moment(start)).total_seconds() == 720 * 60
    shoes.tell("order-created", id="N", due=answer["earliest"]["end"], **wanted)
    assert shoes.get("late") == []


def test_while_idle_the_service_publishes_a_gain_and_gives_way_to_an_event(serve, database):
    service = serve(database=database, search_seconds=0, improve_seconds=1, **SETTINGS).ready()
    shoes = service.new_plant(lines=["L1"], setups={"default_minutes": 600})
    shoes.tell("orders-imported", **UNBATCHED)
    until(lambda: shoes.get("changes")["trigger"] == "improvement")
    assert "".join(name[0] for name in shoes.assignments()) in ("bbbccc", "cccbbb")
    service.stop()
    service.settings["improve_seconds"] = 3600
    service.start().ready()
    busy = service.new_plant(*(order(f"O{n}", 60 + n) for n in range(300)))
    for name in "AB":  # each comes while the hour's search after the one before is on
        assert busy.tell("order-created", **order(name))["status"] == "applied"


def test_what_if_and_promise_take_an_order_with_steps(service):
    shoes, start = service.new_plant(), at(60)
    steps = [{"id": "cut", "work_minutes": 30}, {"id": "sew", "work_minutes": 40, "wait_minutes": 5, "tools": ["die"]}]
    wanted = {"id": "N", "family": "boot", "release": start, "steps": steps}
    tried = service.http.post(f"{shoes.path}/what-if", json=[{"type": "order-created", "data": wanted}]).json()
    promised = service.http.post(f"{shoes.path}/promise", json=wanted).json()
    assert {entry["order"] for entry in tried["assignments"]} == {"N/cut", "N/sew"}
    assert (moment(promised["earliest"]["end"]) - moment(start)).total_seconds() == 75 * 60
    assert ["unlimited" in warning for warning in tried["warnings"] + promised["warnings"]] == [True, True]


def test_a_dry_run_shows_what_a_whole_book_would_close(service):
    shoes = service.new_plant(*(order(name, release=at(60)) for name in "ABC"))
    book = {"orders": [{"id": "A", "work_minutes": 5}], "completed": ["B"], "whole_book": True}
    shown = service.http.post(f"{shoes.path}/import", json=book, params={"dry_run": True}).json()
    assert (shown["changed"], shown["completed"], shown["missing"]) == ({"A": ["work_minutes"]}, ["B"], ["C"])
    assert ("event" in shown, len(shoes.assignments())) == (False, 3)
    service.http.post(f"{shoes.path}/import", json=book)
    until(lambda: list(shoes.assignments()) == ["A"])
