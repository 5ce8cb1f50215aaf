"""Foreign messages through the running service, and the webhook back."""

import base64
import hmac
import json
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from pydantic import SecretStr

from connector.erp.webhook import WebhookSender
from harness.making import order
from harness.process import ROOT
from harness.story import Story
from harness.waiting import until

SECRET = "a-secret-of-the-erp"
SETTINGS = {
    "sources": [{"name": name, "preset": name, "secret": SECRET, "plant": name} for name in ("erpnext", "odoo")]
}


def signed(message, key=SECRET):
    return base64.b64encode(hmac.digest(key.encode(), message, "sha256")).decode()


def sample(name):
    return json.loads((ROOT / f"examples/{name}.json").read_text())


def test_erpnext_is_checked_by_signature_repeats_change_nothing_and_a_to_b_to_a_ends_at_a(service):
    shoes = service.new_plant(name="erpnext", products={"BOOT-40": {"family": "boot", "minutes_per_unit": 2}})

    def hook(day, edit, key=SECRET):
        body = json.dumps(
            sample("erpnext") | {"expected_delivery_date": f"2027-03-{day}", "modified": f"2027-03-01 09:00:0{edit}"}
        ).encode()
        answer = service.http.post(
            "/sources/erpnext", content=body, headers={"X-Frappe-Webhook-Signature": signed(body, key)}
        )
        return (
            [service.fate(taken)["revision"] for taken in answer.json()["events"]]
            if answer.is_success
            else answer.status_code
        )

    assert hook(10, 1, "forged") == 401
    # The fourth is a retry of the first that comes late.
    assert [hook(*edit) for edit in [(10, 1), (10, 1), (20, 2), (10, 1), (20, 3), (10, 4)]] == [
        [2],
        [],
        [3],
        [],
        [],
        [4],
    ]
    passed = service.get("/passed-over", source="erpnext", about="MFG-WO-2027-00012")
    assert [entry["kind"] for entry in passed] == ["repeat", "older", "repeat"]
    assert "'2027-03-01 09:00:01' is older than '2027-03-01 09:00:02'" in passed[1]["reason"]
    [planned] = shoes.get("snapshot")["orders"]
    assert (planned["due"][:10], planned["work_minutes"]) == ("2027-03-11", 800)


def test_a_bad_message_that_is_sent_three_times_makes_one_dead_letter(service):
    body = json.dumps(sample("erpnext") | {"qty": "many"}).encode()
    for _ in range(3):
        answer = service.http.post(
            "/sources/erpnext", content=body, headers={"X-Frappe-Webhook-Signature": signed(body)}
        )
        assert answer.status_code == 422
    assert [letter["original"] for letter in service.get("/dead-letters")].count(body.decode()) == 1
    assert all("is a dead letter already" in entry["reason"] for entry in service.get("/passed-over", limit=2))


def test_odoo_is_checked_by_the_secret_in_its_url_and_what_fails_is_kept(service):
    shoes = service.new_plant(name="odoo", products={"31": {"family": "boot"}})

    def hook(secret=SECRET, **changes):
        return service.http.post("/sources/odoo", params={"secret": secret}, json=sample("odoo") | changes)

    assert hook("wrong").status_code == 401
    service.fate(hook().json()["events"][0])
    assert list(shoes.assignments()) == ["WH/MO/00058"]
    assert hook(date_deadline="soon").status_code == 422
    assert "data.due" in service.get("/dead-letters")[0]["reason"]
    service.fate(hook(state="cancel").json()["events"][0])
    assert shoes.assignments() == {}
    assert SECRET not in service.log.read_text()
    [taken] = hook(name="WH/MO/00059", _id=59, duration_expected=0).json()["events"]
    assert "work_minutes: the message gives 0" in service.fate(taken)["warnings"][0]


def test_debezium_changes_that_repeat_after_a_fault_change_nothing(serve, database, bus):
    topic = f"{bus.prefix}.public.orders"
    service = serve(
        database=database, sources=[{"name": "cdc", "preset": "debezium", "topic": topic}], **bus.settings
    ).ready()
    shoes = service.new_plant()

    def change(lsn, op, name, minutes):
        row = order(name, minutes)
        return {"op": op, "before": row, "after": None if op == "d" else row, "source": {"lsn": lsn}}

    changes = [
        change(1, "r", "A", 10),
        change(1, "r", "B", 10),
        change(2, "u", "A", 20),
        change(3, "u", "A", 10),
        change(4, "d", "B", 10),
        None,
    ]
    bus.send(*changes, *changes[:3], change(5, "c", "C", 30), topic=topic)
    service.fate({"source": "lineshift/sources/cdc", "id": "C/1"})
    assert {entry["id"]: entry["work_minutes"] for entry in shoes.get("snapshot")["orders"]} == {"A": 10, "C": 30}
    assert service.get("/dead-letters") == []
    assert [entry["kind"] for entry in service.get("/passed-over", source="cdc")] == ["repeat"] * 3 + ["tombstone"]


@pytest.fixture
def receiver():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            status = server.status
            server.calls.append((status, self.headers, self.rfile.read(int(self.headers["content-length"]))))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.calls = 500, []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


KEY = bytes(range(25))
ENCODED = base64.b64encode(KEY).decode()


@pytest.mark.parametrize(
    ("secret", "also_as_text"),
    [(f"whsec_{ENCODED}", False), (f"whsec_{ENCODED.rstrip('=')}", True), (ENCODED, True), (ENCODED.rstrip("="), True)],
)
def test_a_base64_secret_signs_as_the_standard_reads_it_and_as_its_own_text(receiver, secret, also_as_text):
    receiver.status = 204
    with closing(WebhookSender(SecretStr(f"http://127.0.0.1:{receiver.server_port}"), SecretStr(secret))) as sender:
        sender.send([SimpleNamespace(body='{"id": "a"}')])
    [(_, headers, body)] = receiver.calls
    message = f"a.{headers['webhook-timestamp']}.".encode() + body
    standard = base64.b64encode(hmac.digest(KEY, message, "sha256")).decode()
    assert headers["webhook-signature"].split() == [f"v1,{signed(message, secret)}"] * also_as_text + [f"v1,{standard}"]


def test_the_webhook_is_signed_ordered_and_retried_and_a_dead_receiver_holds_up_nothing(serve, database, bus, receiver):
    url = f"http://127.0.0.1:{receiver.server_port}/hook?key=hidden"
    service = serve(database=database, webhook_url=url, webhook_secret=SECRET, **bus.settings).ready()
    story = Story(bus).begin(service)
    story.delay()
    story.check(service)
    until(lambda: len(receiver.calls) >= 2)
    assert service.status_of("/readyz") == 200
    assert service.get("/status")["problems"] == {"webhook relay": "the receiver answered 500"}
    assert len({body for _, _, body in receiver.calls}) == 1

    receiver.status = 204
    until(lambda: service.get("/status")["outbox"][1]["messages"] == 0)
    taken = [(headers, body) for status, headers, body in receiver.calls if status == 204]
    on_bus = [record.value() for stream in ("assignments", "revisions") for record, _ in bus.records[stream]]
    assert [body for _, body in taken] == sorted(on_bus, key=lambda body: json.loads(body)["data"]["revision"])
    for headers, body in taken:
        assert headers["webhook-signature"] == "v1," + signed(
            f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        )
    assert "hidden" not in service.log.read_text()
