"""A real Mosquitto, plain clients, and an edge node of Eclipse Tahu's, with each part killed along the way."""

import json
import subprocess
import threading
from contextlib import ExitStack

import pytest

from config.mqtt import MachineSettings
from connector.bus.errors import BusError
from connector.mqtt.broker import Broker
from harness.making import order, plant
from harness.mqtt import TahuNode, tahu_modules, unix_ms
from harness.process import environment, lineshift
from harness.waiting import until
from tests.machines.floor import Floor

pytestmark = pytest.mark.server

LINE = "mqtt.levels[1]"
HALL = {
    "name": "hall",
    "mqtt_topics": "hall/#",
    "rules": [
        {
            "when": "mqtt.levels[2] == 'state'",
            "type": "line-state",
            "data": {"line": LINE, "state": "line_state('packml', value)"},
        },
        {"when": "mqtt.levels[2] == 'made'", "type": "line-counted", "data": {"line": LINE, "pieces": "value"}},
    ],
}
HUB = {"name": "hub", "preset": "umh", "lookups": {"line": {"press": "L1"}}}
SPARKPLUG = {"name": "edge", "preset": "sparkplug", "fields": {"state": "line_state('packml', value)"}}
ANALYTICS = "umh/v1/acme/south/hall/press/_analytics"
EXECUTE, HELD, ABORTED = 6, 11, 9


@pytest.fixture
def start(serve, database, broker, tmp_path):
    """Starts a copy of the service, which has the plant's lines before it first hears a machine."""
    (file := tmp_path / "plant.json").write_text(json.dumps(plant()))

    def start(*sources, **more):
        settings = {"mqtt": broker.url, "sources": sources, "count_seconds": 0.5} | more
        return serve("--plant", file, database=database, **settings).ready()

    return start


@pytest.fixture
def tahu(broker, missing):
    modules = tahu_modules() or missing("no npm on the PATH")
    with ExitStack() as stack:

        def start(**values):
            stack.callback((node := TahuNode(modules, broker.url, **values)).process.kill)
            return node

        yield start


def floor_of(service):
    return Floor(service, name="shoes").connected()


def test_sparkplug_loses_no_piece_and_counts_no_stop_twice_whatever_is_killed(start, broker, tahu):
    watcher = broker.client("spBv1.0/#")
    node = tahu(State=EXECUTE, GoodCount=32_700)
    until(lambda: any("DBIRTH" in message.topic for message in watcher.heard))
    floor = floor_of(service := start(SPARKPLUG))
    online = until(lambda: watcher.last("spBv1.0/STATE/lineshift"))
    assert online["online"]

    node.tell(Temperature=21.5)  # a bare alias, so the host must ask for the birth that it missed
    floor.shows(state="running", count=32_700)
    for count in range(32_701, 32_801):  # an Int16 turns negative on the way
        node.tell(GoodCount=count - 2**16 * (count >= 2**15), compress=count % 2 == 0)
    node.tell(State=HELD)
    floor.shows(state="stopped", count=32_800)

    service.kill()
    until(lambda: watcher.last("spBv1.0/STATE/lineshift") == online | {"online": False})
    node.tell(GoodCount=32_850 - 2**16)  # and then nothing, so only a rebirth can tell
    service.start().ready()
    floor.shows(state="stopped", count=32_850)

    node.tell(State=EXECUTE, lost=True)
    node.tell(GoodCount=32_860 - 2**16)
    floor.shows(state="running", count=32_860)

    node.tell(State=ABORTED)
    floor.shows(state="broken")
    with service.frozen():
        broker.kill()
        node.tell(GoodCount=32_870 - 2**16)
    floor.shows(state="broken", count=32_870)

    node.kill()
    floor.shows(state="unknown", last_state="broken")
    node = tahu(first_alias=2, State=EXECUTE, GoodCount=5)  # with other aliases, and a counter that began again
    floor.shows(state="running", count=5)
    node.tell(GoodCount=8)
    floor.has_made(178)
    assert floor.told("state") == ["running", "stopped", "running", "broken", "unknown", "running"]
    assert len(floor.told("count")) < 30
    assert service.get("/dead-letters") == []
    service.stop()
    until(lambda: not watcher.last("spBv1.0/STATE/lineshift")["online"])


@pytest.mark.parametrize(
    ("version", "fault"),
    [
        ("5", "connector.store.signals:save after kill"),  # in the transaction
        ("5", "connector.mqtt.intake:MqttIntake._store after kill"),  # stored, and not acknowledged
        ("3.1.1", "connector.mqtt.intake:MqttIntake._store after kill"),
    ],
)
def test_equal_messages_with_no_id_count_once_each_across_a_kill(start, broker, version, fault):
    floor, machine = floor_of(service := start(HALL, mqtt_version=version, sabotage=fault)), broker.client()
    with service.frozen():
        service.arm()
        for state in (HELD, EXECUTE, HELD, EXECUTE):
            machine.send("hall/L1/state", state)
            for _ in range(10):
                machine.send("hall/L1/made", 1)
    service.sprung()
    service.process.wait(30)
    for _ in range(10):
        machine.send("hall/L1/made", 1)
    machine.send("hall/L1/state", "Suspended")
    until(lambda: broker.has_saved("Suspended"))
    broker.kill()
    service.start().ready()
    floor.shows(state="idle")
    floor.has_made(50)
    assert floor.told("state") == ["stopped", "running", "stopped", "running", "idle"]


def test_a_frozen_copy_is_replaced_and_each_message_counts_once(start, broker):
    first = start(HALL, sabotage="connector.mqtt.intake:MqttIntake._store before freeze")
    floor, machine = floor_of(first), broker.client()
    floor.service = second = start(HALL)
    floor.plant.service = second
    first.arm()
    for _ in range(30):
        machine.send("hall/L1/made", 1)
    first.sprung()
    floor.has_made(30)
    with first.frozen():  # leaving the block wakes it, with the messages still in its hands
        pass
    until(lambda: "mqtt intake waits" in first.log.read_text(), what=first.log.read_text)
    second.kill()
    floor.service = floor.plant.service = first
    machine.send("hall/L1/made", 5)
    floor.has_made(35)


def test_the_hubs_messages_a_retained_state_and_own_events(start, broker):
    machine, began = broker.client(), unix_ms(3600)
    machine.send(f"{ANALYTICS}/state/add", {"state": 10000, "start_time_unix_ms": began}, retain=True)
    machine.send(f"{ANALYTICS}/product/add", {"quantity": 900, "end_time_unix_ms": began}, retain=True)
    service = start(HUB, mqtt_events_topics="events/#", mqtt_version="3.1.1")
    floor = floor_of(service)
    floor.shows(last_state="running", silent=True)  # it is an hour old

    made = {"external_product_type_id": "boot", "quantity": 10, "bad_quantity": 3, "end_time_unix_ms": unix_ms()}
    for message in (made, made, made | {"product_batch_id": "other"}):
        machine.send(f"{ANALYTICS}/product/add", message)
    machine.send(f"{ANALYTICS}/state/add", {"state": 40000, "start_time_unix_ms": unix_ms()})
    floor.shows(state="stopped")
    service.stop()
    service.start().ready()  # the retained `running` comes again
    machine.send("events/erp", sent := floor.plant.event("order-created", **order("C")))
    assert service.fate(sent)["sender"] == "MQTT events/erp"
    floor.has_made(14)
    assert floor.told("state") == ["running", "stopped"]

    machine.send(f"{ANALYTICS}/work-order/stop", {"external_work_order_id": "A", "end_time_unix_ms": unix_ms()})
    machine.send(f"{ANALYTICS}/work-order/start", {"external_work_order_id": "C", "start_time_unix_ms": unix_ms()})

    def running():
        return {entry["order"] for entry in floor.plant.get("snapshot")["current"] if "remaining_minutes" in entry}

    until(lambda: running() - {"B"} == {"C"}, what=floor.log)


def test_faulty_streams_are_reported_once_with_a_count_and_a_line_that_is_added_is_heard(start, broker):
    floor, machine = floor_of(service := start(HALL)), broker.client()
    machine.send("hall/L3/state", EXECUTE, retain=True)
    rows = floor.rows()
    for n in range(100):
        machine.send("hall/L1/made", b"\xff\x00" * 1000 * n if n % 2 else f'{{"value": "{n} pieces"}}', wait=False)
        machine.send("hall/L1/state", 40 + n, wait=False)
        machine.send(f"hall/sensor{n}/temperature", n, wait=False)
    machine.send("hall/L2/state", EXECUTE)
    floor.shows("L2", state="running")

    def counted():
        streams = service.get("/status")["unread_streams"]
        return {(s["stream"], s["kind"]): s["messages"] for s in streams if "sensor" not in s["stream"]}

    wanted = {
        ("hall/L1/made", "malformed"): 100,
        ("hall/L1/state", "guessed"): 100,
        ("(other streams)", "unmapped"): 50,
    }
    until(lambda: wanted.items() <= counted().items(), what=counted)
    assert "the plant has no line 'L3'" in service.tells("warnings", "hall/L3/state")
    assert "not mapped: 100 messages" in service.run("status").stdout
    assert [letter["origin"] for letter in service.get("/dead-letters")] == ["MQTT hall/L1/made"]
    assert service.log.read_text().count("hall/L1/") == 2
    assert (floor.rows()["inbox"], floor.rows()["passed_over"]) == (rows["inbox"] + 2, rows["passed_over"])

    floor.plant.tell("plant-changed", definition=plant(["L1", "L2", "L3"]))
    floor.shows("L3", state="running")
    assert not [warning for warning in service.get("/status")["warnings"] if "L3" in warning]


def test_a_sender_that_repeats_itself_and_falls_silent_is_unknown_to_the_plan(start, broker):
    floor = floor_of(start(HALL | {"silence_seconds": 0.5}, silence_seconds=0.5))
    broker.client().send("hall/L1/state", ABORTED)
    until(lambda: floor.told("state") == ["broken", "unknown"], what=floor.log, pause=0.2)
    floor.shows(state="unknown", last_state="broken")


def test_each_lines_queue_is_retained_and_comes_back_to_a_broker_that_lost_it(serve, database, mosquitto):
    broker = mosquitto("allow_anonymous true", "persistence false")
    service = serve(database=database, mqtt=broker.url, mqtt_queues_topic="floor/queues").ready()
    shoes = service.new_plant(order("A", lines=["Cut/1+"]), name="shoes", lines=["Cut/1+", "L2"])

    def queues(terminal):
        found = [terminal.last(f"floor/queues/shoes/{line}") for line in ("Cut%2F1%2B", "L2")]
        return all(found) and [[entry["order"] for entry in queue["data"]["assignments"]] for queue in found]

    terminal = broker.client("floor/#")
    shoes.tell("order-created", **order("B", lines=["L2"]))
    until(lambda: queues(terminal) == [["A"], ["B"]], what=service.log.read_text)
    broker.kill()
    terminal = broker.client("floor/#")
    until(lambda: queues(terminal) == [["A"], ["B"]], what=service.log.read_text)
    late = broker.client("floor/#")
    assert until(lambda: queues(late)) and all(message.retain for message in late.heard)


def test_tls_a_client_certificate_and_a_password(serve, database, mosquitto, tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1"
    key, certificate, passwords = (tmp_path / name for name in ("key.pem", "cert.pem", "passwords"))
    subprocess.run(["openssl", *request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "planner", "s3cret-pa55word"], check=True)
    tls = [f"cafile {certificate}", f"certfile {certificate}", f"keyfile {key}", "require_certificate true"]
    broker = mosquitto(*tls, f"password_file {passwords}")
    files = {"mqtt_ca_file": str(certificate), "mqtt_cert_file": str(certificate), "mqtt_key_file": str(key)}
    login = {"mqtt": broker.url.replace("mqtt:", "mqtts:"), "mqtt_username": "planner"} | files
    login["mqtt_password"] = "s3cret-pa55word"
    for wrong, cause in [
        ({"mqtt_ca_file": None}, "is not trusted"),
        ({"mqtt_ca_file": passwords}, "must be readable PEM files"),
        ({"mqtt_cert_file": None, "mqtt_key_file": None}, "certificate|cannot be reached"),
        ({"mqtt": broker.url} | dict.fromkeys(files), "mqtts://"),
        ({"mqtt_password": "wrong"}, "refuses the login"),
        ({"mqtt_password": "wrong", "mqtt_version": "3.1.1"}, "refuses the login"),
    ]:
        with pytest.raises(BusError, match=cause):
            Broker(MachineSettings(**login | wrong), "wrong")

    def sign_in(client):
        client.tls_set(certificate, certificate, key)
        client.username_pw_set("planner", "s3cret-pa55word")

    floor = floor_of(service := serve(database=database, sources=[HALL], log_level="debug", **login).ready())
    broker.client(prepare=sign_in).send("hall/L1/state", EXECUTE)
    floor.shows(state="running")
    assert "s3cret-pa55word" not in service.log.read_text()


def test_listening_lists_what_each_stream_would_become(broker, tahu, tmp_path):
    machine, node, done = broker.client("spBv1.0/#"), tahu(State=EXECUTE, GoodCount=41), threading.Event()
    for topic, payload in {"hall/L1/state": HELD, "hall/l2/state": 6, "office/\u200bdoor": "\x1b[2J"}.items():
        machine.send(topic, payload, retain=True)
    (tmp_path / "plant.json").write_text(json.dumps(plant()))

    def keep_counting():
        while not done.wait(0.1):
            node.tell(GoodCount=42)

    until(lambda: machine.heard)
    threading.Thread(target=keep_counting).start()
    try:
        env = environment(mqtt=broker.url, sources=[HALL])
        shown = lineshift("listen", "--seconds", 3, "--plant", tmp_path / "plant.json", env=env, check=True).stdout
    finally:
        done.set()
    mapped, faulty, unmapped = shown.replace("Not mapped", "To be mended").split("To be mended")
    assert "11  ->  line-state line=L1 state=stopped" in mapped
    assert "42  ->  line-counted line=L1 count=42" in mapped
    assert "the plant has no line 'l2'" in faulty
    assert "table state has no '6'" in faulty
    assert "Plant/Tahu/L1 Temperature" in unmapped
    assert "office/\\u200bdoor" in unmapped and "\x1b" not in shown
    assert 'preset = "sparkplug"' in shown


def test_the_demos_machines_make_a_revision(broker):
    shown = lineshift("demo", "--machines", "--events", 1, "--port", 0, check=True).stdout
    assert "revision 3: " in shown.partition("only the machines speak")[2]
