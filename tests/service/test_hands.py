"""Publishing a preview, remedies, the price of a place, work lists and the download."""

import csv
import io

import pytest

from config.example import ShoeFactory
from harness.making import MONDAY, at, moment, order, shifts

SETTINGS = {"clock": at(0)}
EVERY_DAY = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def what_if(shoes, *events):
    answer = shoes.service.http.post(f"{shoes.path}/what-if", json=events)
    assert answer.status_code == 200, answer.text
    return answer.json()


def adopt(shoes, events, previewed, **query):
    return shoes.service.http.post(f"{shoes.path}/adopt", params=query, json={"events": events, "what_if": previewed})


def waiting(service, **definition):
    return service.new_plant(*(order(name, 600, release=at(60), due=at(1300)) for name in "ABC"), **definition)


def test_what_is_previewed_is_what_is_published(service):
    factory = ShoeFactory(1)
    orders = [entry | {"release": at(60)} for entry in factory.orders(MONDAY, 200)]
    shoes = service.new_plant(*orders, **{key: value for key, value in factory.plant.items() if key != "id"})
    for line in factory.plant["lines"][:3]:
        sent = shoes.event("machine-down", line=line["id"], until=at(9000))
        previewed = what_if(shoes, sent)
        revision = adopt(shoes, [sent], previewed).json()["revision"]
        changes = shoes.get("changes", revision=revision)
        assert list(shoes.assignments().values()) == previewed["assignments"]
        assert previewed["difference"]["moved"] and previewed["difference"].items() <= changes.items()
        assert service.fate(sent)["revision"] == revision == previewed["based_on"] + 1
        assert adopt(shoes, [sent], previewed).json() == {"revision": revision}


def test_a_preview_is_refused_once_the_plan_has_changed_and_nothing_is_taken(service):
    shoes = waiting(service)
    sent = shoes.event("order-cancelled", order="A")
    previewed = what_if(shoes, sent)
    shoes.tell("production-delay", order="B", delay_minutes=5)
    answer = adopt(shoes, [sent], previewed)
    assert (answer.status_code, "revision 2 has come since" in answer.text) == (409, True)
    previewed = what_if(shoes, sent)
    shoes.tell("machine-up", line="L1")
    assert adopt(shoes, [sent], previewed).json() == {"revision": 4}


def queues(assignments):
    return [(entry["line"], entry["order"]) for entry in assignments]


def test_news_that_moves_nothing_leaves_a_decision_the_queues_that_were_seen(service):
    shoes = service.new_plant(*(order(name, 600, release=at(60)) for name in "ABCDEF"), costs={"move": 50})
    sent = shoes.event("order-cancelled", order="A")
    previewed = what_if(shoes, sent)
    first, second = previewed["assignments"][:2]  # no search would exchange these, so they show whose plan is kept
    first["order"], second["order"] = second["order"], first["order"]
    shoes.tell("production-delay", order="B", delay_minutes=5)
    assert adopt(shoes, [sent], previewed, despite_news=True).json() == {"revision": 3, "overtaken": True}
    assert queues(shoes.assignments().values()) == queues(previewed["assignments"])
    assert adopt(shoes, [sent], previewed, despite_news=True).json()["revision"] == 3


@pytest.mark.parametrize(
    ("news", "conflict"),
    [
        (("order-progressed", {"order": "A", "quantity_done": 0}), None),
        (("order-created", order("C", 10, release=at(5000))), None),
        (("order-created", order("C", 900, due=at(100), lines=["L2"])), None),  # late, whatever the planner does
        (("order-changed", {"id": "A", "due": at(9000)}), "order A"),
        (("order-cancelled", {"order": "A"}), "order 'A' is already cancelled"),
        (("order-changed", {"id": "B", "due": at(700)}), "order B would now be late"),
    ],
)
def test_only_a_real_conflict_refuses_a_decision(service, news, conflict):
    shoes = service.new_plant(*(order(name, 600, release=at(60), quantity=10, lines=["L1"]) for name in "AB"))
    shoes.tell("order-placed", order="B", line="L1")
    sent = shoes.event("order-placed", order="A", line="L1", lock=True)
    previewed = what_if(shoes, sent) | {"as_of": at(-20)}
    revision = shoes.tell(news[0], **news[1])["revision"]
    answer = adopt(shoes, [sent], previewed, despite_news=True)
    if conflict:
        assert (answer.status_code, conflict in answer.text) == (409, True), answer.text
        assert shoes.get("schedule")["revision"] == revision
    else:
        assert answer.json() == {"revision": revision + 1, "overtaken": True}
        assert queues(shoes.assignments().values())[0] == ("L1", "A")


def test_a_plant_that_somebody_else_has_edited_meanwhile_is_not_overwritten(service):
    shoes = waiting(service)
    sent = shoes.event("plant-changed", definition=shoes.definition | {"repair_minutes": 7})
    previewed = what_if(shoes, sent)
    shoes.tell("plant-changed", definition=shoes.definition | {"overrun_minutes": 9})
    assert adopt(shoes, [sent], previewed, despite_news=True).status_code == 409


@pytest.mark.parametrize(
    ("news", "status"),
    [
        (("machine-down", {"line": "L2", "until": at(9000)}), "applied"),
        (("order-cancelled", {"order": "A"}), "rejected"),
    ],
)
def test_a_fact_is_always_taken(service, news, status):
    shoes = waiting(service)
    sent = shoes.event("production-delay", order="A", delay_minutes=900)
    previewed = what_if(shoes, sent)
    shoes.tell(news[0], **news[1])
    assert adopt(shoes, [sent], previewed, despite_news=True).json()["overtaken"]
    assert service.fate(sent)["status"] == status


@pytest.mark.parametrize(
    ("spoil", "status", "cause"),
    [
        (lambda plan: plan["assignments"].pop(), 409, "is not in the plan"),
        (lambda plan: plan["assignments"][0].update(line="L9"), 409, "may not run on L9"),
        (lambda plan: plan["assignments"][0].update(end=at(9)), 409, "would now run at another time"),
        (lambda plan: plan.update(as_of=at(-20)), 409, "more than 10 min old"),
        (lambda plan: plan.pop("as_of"), 422, "what_if.as_of"),
    ],
)
def test_only_a_true_plan_is_adopted(service, spoil, status, cause):
    shoes = waiting(service)
    sent = shoes.event("production-delay", order="A", delay_minutes=5)
    spoil(previewed := what_if(shoes, sent))
    answer = adopt(shoes, [sent], previewed)
    assert (answer.status_code, cause in answer.text, shoes.get("schedule")["revision"]) == (status, True, 1), (
        answer.text
    )


def test_each_remedy_that_works_brings_the_order_in_on_time_at_its_price(service):
    morning = moment(at(60))
    calendars = {"day": {"shifts": shifts(("08:00", "16:00"), days=EVERY_DAY)}}
    late = order("A", 1200, quantity=100, release=at(2880, morning), due=at(2880 + 1440 + 480, morning))
    shoes = service.new_plant(late, lines=[{"id": n, "calendar": "day"} for n in ("L1", "L2")], calendars=calendars)
    remedies = shoes.get("remedies", order="A")
    assert {remedy["kind"] for remedy in remedies if remedy["works"]} == {"overtime", "split", "later-date"}
    for n, remedy in enumerate(remedies):
        before = shoes.get("schedule")["cost"]
        events = [shoes.event(e["type"], **e["data"]) | {"lineshiftaction": str(n)} for e in remedy["events"]]
        assert adopt(shoes, events, remedy["what_if"]).status_code == 200
        after = shoes.get("schedule")["cost"]
        assert shoes.get("late") == []
        lasting = sum(after[part] - before[part] for part in ("late", "makespan", "setup", "transfer"))
        assert remedy["price"] == pytest.approx(lasting, abs=0.02)
        shoes.tell("action-undone", action=str(n))


def test_a_started_order_on_a_stopped_line_is_offered_the_move_of_its_rest(service):
    shoes = service.new_plant(order("A", 600, due=at(700)))
    shoes.tell("order-started", order="A", line="L1")
    shoes.tell("machine-down", line="L1", until=at(5000))
    remedies = {remedy["kind"]: remedy for remedy in shoes.get("remedies", order="A")}
    assert (remedies["move"]["text"], remedies["move"]["works"]) == ("Move the rest of A to L2", True)
    assert not remedies["split"]["works"]


def test_the_price_shown_for_a_place_is_what_placing_it_costs(service):
    shoes = waiting(service, lines=["L1", "L2", {"id": "L3", "families": ["clog"]}])
    assert shoes.get("lines-for", order="A") == {"L1": None, "L2": None, "L3": "L3 does not make boot"}
    both = [[name for name, a in shoes.assignments().items() if a["line"] == line] for line in ("L1", "L2")]
    [alone], line = min(both, key=len), "L1" if len(both[0]) == 2 else "L2"
    shown, before = shoes.get("place", order=alone, line=line), shoes.get("schedule")["cost"]
    shoes.tell("order-placed", order=alone, line=line)
    after = shoes.get("schedule")["cost"]
    assert (shown["hurts"], shown["end"]) == (1, shoes.assignments()[alone]["end"])
    assert shown["cost"] == pytest.approx(sum(after[p] - before[p] for p in ("late", "makespan")), abs=0.02)


def test_a_work_list_has_products_setups_and_tools_and_what_changed(service):
    boots = order("A", 600, product="BOOT", quantity=40, tools=["lasts"], release=at(60))
    others = [order(name, 60, "clog", release=at(700)) for name in "BC"]
    shoes = service.new_plant(boots, *others, tools={"lasts": 1}, setups={"default_minutes": 30})
    for name, line, behind in (("A", "L1", None), ("B", "L2", None), ("C", "L2", "B")):
        seen = shoes.tell("order-placed", order=name, line=line, behind=behind)["revision"]
    shoes.tell("order-placed", order="B", line="L1", behind="A")
    first, second = shoes.get("work-lists", since=seen)["lines"]
    boot, clog = first["tasks"]
    assert (boot["product"], boot["quantity"], boot["tools"], "change" in boot) == ("BOOT", 40, ["lasts"], False)
    assert (clog["setup_minutes"], clog["setup_from"], clog["change"]) == (30, "boot", "from L2")
    assert moment(clog["setup_start"]) == moment(boot["end"])
    assert (second["gone"], second["tasks"][0]["change"]) == (["B has gone to L1"], "1 h sooner")
    assert service.http.get(f"{shoes.path}/work-lists?line=L9").status_code == 404


def test_the_download_has_product_and_quantity_and_any_name_is_safe_in_its_header(service):
    shoes = service.new_plant(order("=A", product="BOOT", quantity=40), name='pé "1"')
    answer = service.http.get(f"{shoes.path}/export?format=csv")
    [row] = csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")))
    assert (row["order"], row["product"], row["quantity"]) == ("'=A", "BOOT", "40")
    assert answer.headers["content-disposition"] == "attachment; filename*=UTF-8''p%C3%A9%20%221%22-1.csv"
