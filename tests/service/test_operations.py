"""Commands, logs, metrics and settings."""

import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from config.settings import load_settings
from config.text import BadFile
from connector.embedded.process import free_port
from harness.making import order
from harness.process import lineshift

SETTINGS = {"wait_seconds": 0}


def test_send_status_and_dead_letters(service):
    shoes = service.new_plant()
    early = service.run("send", "order-changed", '{"id": "A", "work_minutes": 7}', "--plant", shoes.name)
    assert (early.returncode, early.stdout.startswith("rejected: order 'A' is unknown")) == (1, True)
    created = service.run("send", "-", input=json.dumps(shoes.event("order-created", **order("A"))))
    assert created.stdout == "applied: order A created (revision 2)\n"
    number = service.run("dead-letters").stdout.split()[0]
    assert service.run("dead-letters", "retry", number).stdout == "applied: order A changed (revision 3)\n"
    assert "has been retried" in service.run("dead-letters", "retry", number).stderr
    assert f"plant {shoes.name}: revision 3, 1 order, 0 late" in service.run("status").stdout


def test_a_command_with_no_service_says_so():
    done = lineshift("status", "--url", f"http://127.0.0.1:{free_port()}")
    assert (done.returncode, "no service answers" in done.stderr) == (1, True)


def test_logs_are_json_lines_that_carry_plant_revision_and_event_id(service):
    shoes = service.new_plant()
    service.post(sent := shoes.event("order-created", **order("A", **{"x\ny": 1})))
    service.fate(sent)
    shoes.tell("machine-up", line="L1")
    warning, applied = (
        entry for entry in map(json.loads, service.log.read_text().splitlines()) if entry.get("event_id") == sent["id"]
    )
    assert (warning["level"], "unknown field" in warning["message"]) == ("warning", True)
    assert (applied["plant"], applied["revision"]) == (shoes.name, 2)


def test_metrics_follow_the_plan(service):
    shoes = service.new_plant(order("A", 1440))
    shoes.tell("order-cancelled", order="ghost")
    families = text_string_to_metric_families(service.http.get("/metrics").text)
    samples = {
        (s.name.removeprefix("lineshift_"), *s.labels.values()): s.value for family in families for s in family.samples
    }
    assert samples["cost", "makespan", shoes.name] == 10
    assert samples["events_waiting", shoes.name, "new"] == 0
    assert (
        min(
            samples[name,]
            for name in ("search_seconds_count", "event_to_publish_seconds_count", "dead_letters", "ready")
        )
        >= 1
    )


def test_a_flag_outranks_a_variable_which_outranks_the_file(tmp_path, monkeypatch):
    file = tmp_path / "settings.toml"
    file.write_text('port = 1\nkafka_group = "file"\nwait_seconds = 5\nplant = ["a.toml"]')
    for name, value in (("PORT", "2"), ("KAFKA_GROUP", "variable"), ("EVENTS_TOPICS", "a, b")):
        monkeypatch.setenv(f"LINESHIFT_{name}", value)
    settings = load_settings(file, port=3, host=None)
    assert (settings.port, settings.kafka_group, settings.wait_seconds) == (3, "variable", 5)
    assert (settings.events_topics, settings.plant) == (["a", "b"], [tmp_path / "a.toml"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("serch_seconds = 2", "did you mean 'search_seconds'"),
        ("port = 99999", "port: must be less than"),
        ('kafka = "http://localhost"', "kafka: must be 'local' or a list"),
        ('kafka_sasl = "PLAIN"', "needs kafka_username"),
        ('[[sources]]\nname = "erp"\npreset = "odoo"', "needs a secret"),
        (
            '[[sources]]\nname = "erp"\npreset = "debezium"\ntopic = "t"\nfields.id = "a.."',
            "fields.id: is not a JMESPath",
        ),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    (tmp_path / "settings.toml").write_text(text)
    with pytest.raises(BadFile, match=cause):
        load_settings(tmp_path / "settings.toml")
