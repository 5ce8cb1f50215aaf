"""Named tokens: each role is refused what is not its own, and every event has a sender."""

import json
import uuid
from contextlib import closing

import httpx
import psycopg2
import pytest
from fastapi.testclient import TestClient

from config.settings import Settings
from connector.service.wiring import Service
from connector.web.access import OPEN_PATHS, Needs
from connector.web.app import create_app, routers
from harness.making import event, order, plant
from harness.process import environment, lineshift

READ, WRITE = "read-token-0123456789", "write-token-0123456789"
SETTINGS = {"read_token": READ, "write_token": WRITE}
ROUTES = [route for router in routers() for route in router.routes if route.path not in OPEN_PATHS]


def needs(route):
    return next((entry.dependency for entry in route.dependencies if isinstance(entry.dependency, Needs)), None)


@pytest.fixture
def holder(service):
    """Makes a token, and gives a client that holds it."""
    clients = []

    def make(role, *plants, **more):
        wanted = {"name": f"{role} {uuid.uuid4().hex[:6]}", "role": role, "plants": [p.name for p in plants] or None}
        token = service.http.post("/tokens", json=wanted | more).json()["token"]
        headers = {"authorization": f"Bearer {token}"}
        clients.append(httpx.Client(base_url=service.url, headers=headers, trust_env=False, timeout=60))
        clients[-1].name = wanted["name"]
        return clients[-1]

    yield make
    for client in clients:
        client.close()


@pytest.fixture(scope="module")
def ours(service):
    return service.new_plant(order("A"), order("B"))


@pytest.fixture(scope="module")
def theirs(service):
    return service.new_plant(order("SECRET"))


def path_of(route, plant):
    return route.path_format.format_map(dict.fromkeys(route.param_convertors, 1) | {"plant": plant.name})


def refused(client, plant):
    """The routes that answer 403."""
    found = set()
    for route in ROUTES:
        for method in route.methods:
            with client.stream(method, path_of(route, plant)) as answer:
                if answer.status_code == 403:
                    found.add(f"{method} {route.path}")
    return found


def test_every_route_says_what_it_needs():
    assert [route.path for route in ROUTES if needs(route) is None] == []


def test_a_route_that_says_nothing_is_for_the_write_token_alone():
    app = create_app(Service(Settings(**SETTINGS, database="postgresql://127.0.0.1/unused")))
    app.get("/forgotten")(lambda: "a secret")
    answers = [TestClient(app).get("/forgotten", headers={"authorization": f"Bearer {t}"}) for t in ("x", READ, WRITE)]
    assert [answer.status_code for answer in answers] == [401, 403, 200]


def test_each_role_is_refused_the_routes_of_those_above_it(holder, ours):
    planner, operator, viewer = (refused(holder(role), ours) for role in ("planner", "operator", "viewer"))
    assert planner == {"GET /tokens", "POST /tokens", "DELETE /tokens"}
    planning = {f"POST /plants/{{plant}}/{last}" for last in ("adopt", "import", "republish")}
    assert operator >= planner | planning | {"POST /dead-letters/{number}/retry"}
    assert viewer >= operator | {"POST /events"}
    assert "POST /events" not in operator
    assert {route for route in viewer if route.startswith("GET")} == {"GET /tokens"}
    # A new route that a viewer may post to belongs here only if it stores nothing.
    posts = {
        route.path.rpartition("/")[2]
        for route in ROUTES
        if f"POST {route.path}" not in viewer and "POST" in route.methods
    }
    assert posts <= {"what-if", "promise", "tables", "survey", "first-plan", "book", "plant"}


def test_every_route_of_another_plant_is_refused(holder, ours, theirs):
    of_a_plant = {f"{method} {route.path}" for route in ROUTES if "{plant}" in route.path for method in route.methods}
    planner = holder("planner", ours)
    assert refused(planner, theirs) >= of_a_plant | {"GET /metrics"}
    assert not refused(planner, ours) & of_a_plant


def test_an_operator_reports_and_cannot_plan(service, holder, ours):
    operator, started = holder("operator", ours), event("order-started", {"order": "A", "line": "L1"})
    for kind, data in [
        ("order-cancelled", {"order": "B"}),
        ("order-placed", {"order": "B", "line": "L1", "behind": None}),
        ("action-undone", {"action": "a planner's"}),
        ("plant-changed", {"definition": ours.definition}),
    ]:
        answer = operator.post("/events", json=[started, ours.event(kind, **data)])
        assert (answer.status_code, f"{kind} needs the write token or the role planner" in answer.text) == (403, True)
    taken = operator.post("/events", json=started).json()["events"]
    assert [(entry["plant"], entry["duplicate"]) for entry in taken] == [(ours.name, False)]
    assert service.fate(started, "applied")["sender"] == operator.name


def test_a_planner_can_neither_change_nor_make_another_plant(service, holder, ours, theirs):
    planner = holder("planner", ours)
    for sent in (
        theirs.event("order-cancelled", order="SECRET"),
        event("plant-changed", {"definition": theirs.definition}),
        event("plant-changed", {"definition": plant() | {"id": "newcomer"}}),
    ):
        assert planner.post("/events", json=sent).status_code == 403
    assert "newcomer" not in [entry["id"] for entry in service.get("/plants")]


def test_lists_and_the_stream_hold_nothing_of_another_plant(service, holder, ours, theirs):
    for handle in (theirs, ours):
        service.post(rejected := handle.event("machine-down", line=f"no line of {handle.name}"), rejected)
        service.fate(rejected, "rejected")
    planner, told = holder("planner", ours), theirs.event("machine-up", line="L1")
    service.post(told)
    for path in ("/status", "/plants", "/dead-letters", "/passed-over", "/me"):
        assert ours.name in planner.get(path).text
    for route in ROUTES:
        if "GET" in route.methods and route.path != "/stream":
            text = planner.get(path_of(route, ours)).text
            assert theirs.name not in text and "SECRET" not in text, route.path
    for path in ("/dead-letters", "/passed-over", "/stream"):
        assert planner.get(path, params={"plant": theirs.name}).status_code == 403
    assert planner.get("/events", params={"source": told["source"], "id": told["id"]}).status_code == 404
    letter = service.get("/dead-letters", plant=theirs.name)[0]
    assert planner.post(f"/dead-letters/{letter['id']}/retry").status_code == 404
    assert letter in service.get("/dead-letters", plant=theirs.name)
    with planner.stream("GET", "/stream", headers={"last-event-id": "0"}) as stream:
        for line in stream.iter_lines():
            assert theirs.name not in line
            if f"no line of {ours.name}" in line:
                break


def test_the_command_makes_lists_and_revokes_and_only_a_digest_is_stored(service, ours):
    made = service.run("tokens", "create", "Ana / night", "--role", "viewer", "--plant", ours.name, "--plant", "typo")
    token = made.stdout.strip()
    assert "there is no plant 'typo' yet" in made.stderr
    assert f"Ana / night: viewer of {ours.name}, typo" in service.run("tokens", "list").stdout
    again = service.run("tokens", "create", "Ana / night", "--role", "planner", "--all-plants")
    assert "has a token already" in again.stderr
    with closing(psycopg2.connect(service.settings["database"])) as connection, connection.cursor() as cursor:
        cursor.execute("SELECT tokens::text, encode(digest, 'escape') FROM tokens")
        assert token[-20:] not in str(cursor.fetchall())
    as_ana = environment(url=service.url, token=token)
    assert [entry["id"] for entry in json.loads(lineshift("status", "--json", env=as_ana).stdout)["plants"]] == [
        ours.name
    ]
    with service.http.stream("GET", "/stream", headers={"authorization": f"Bearer {token}"}) as stream:
        assert service.run("tokens", "revoke", "Ana / night").returncode == 0
        ours.tell("order-created", **order("AFTERWARDS"))
        assert "AFTERWARDS" not in stream.read().decode()
    assert "has been revoked" in lineshift("status", env=as_ana).stderr
    assert token not in service.log.read_text()


def test_only_a_proxys_token_can_name_the_user(service, holder, ours):
    proxy, other = holder("operator", ours, user_header="X-Forwarded-User"), holder("operator", ours)
    named = {"x-forwarded-user": "João".encode()}
    for client, sender in ((proxy, "João"), (other, other.name), (service.http, "write token")):
        assert client.post("/events", json=(sent := ours.event("machine-up", line="L1")), headers=named).is_success
        assert service.fate(sent)["sender"] == sender
    assert proxy.get("/me", headers=named).json() == {"name": "João", "role": "operator", "plants": [ours.name]}
    assert httpx.get(f"{service.url}/me", headers=named, trust_env=False).status_code == 401
    assert proxy.get("/me").status_code == 401
    assert proxy.get("/me", headers=[("x-forwarded-user", "Ana"), ("x-forwarded-user", "Rui")]).status_code == 401
    origins = [proxy.get("/me", headers=named | {"origin": site}) for site in (service.url, "http://other.example")]
    assert [answer.status_code for answer in origins] == [200, 403]


def test_an_adopted_plan_records_its_planner(service, holder):
    shoes = service.new_plant(order("A"))
    planner, sent = holder("planner", shoes), [shoes.event("order-created", **order("B"))]
    preview = planner.post(f"{shoes.path}/what-if", json=sent).json()
    assert planner.post(f"{shoes.path}/adopt", json={"events": sent, "what_if": preview}).is_success
    assert service.fate(sent[0])["sender"] == planner.name


def test_no_named_token_is_made_while_the_service_needs_none(serve, database):
    service = serve(database=database).ready()
    assert service.get("/me") == {"name": "localhost", "role": "planner", "plants": None}
    done = service.run("tokens", "create", "Ana", "--role", "viewer", "--all-plants")
    assert (done.returncode, "set read_token and write_token first" in done.stderr) == (1, True)
