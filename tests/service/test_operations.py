"""Commands, logs, metrics and settings."""

import json
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from config.settings import Settings, load_settings
from config.text import BadFile
from connector.embedded.process import free_port
from connector.service.context import Context
from connector.service.janitor import LONGEST_REST_SECONDS, Janitor
from harness.making import order
from harness.process import environment, lineshift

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


def test_a_repeat_is_counted_and_can_be_looked_up(service):
    shoes = service.new_plant()
    service.post(sent := shoes.event("order-created", **order("twice")), sent)
    assert "  repeat  " in service.run("passed-over", "--about", "twice").stdout
    assert service.get("/status")["passed_over"] == {"repeat": 1}
    assert 'lineshift_passed_over_total{kind="repeat"} 1.0' in service.http.get("/metrics").text


def test_resting_between_deletions_is_no_problem(monkeypatch):
    janitor = Janitor(Context(Settings(), None))
    janitor.working()
    rested = time.monotonic() + LONGEST_REST_SECONDS + 1
    monkeypatch.setattr(time, "monotonic", lambda: rested)
    assert janitor.problem is None
    monkeypatch.setattr(time, "monotonic", lambda: rested + 60)
    assert janitor.problem.startswith("no answer")


@pytest.mark.parametrize("command", [[], ["dead-letters", "list"]])
def test_help_shows_a_flag_with_no_value(command):
    shown = lineshift(*command, "--help").stdout
    assert ("--help" in shown, "bool" in shown) == (True, False)


def test_the_port_variable_that_kubernetes_sets_is_no_setting(service, tmp_path):
    (tmp_path / "lineshift.toml").write_text(f"port = {service.settings['port']}")
    done = lineshift("status", env=environment(port="tcp://127.0.0.1:1"), cwd=tmp_path)
    assert (done.returncode, done.stdout.split()[0]) == (0, "ready")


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
    parts = [value for (name, *labels), value in samples.items() if name == "cost_part" and shoes.name in labels]
    assert sum(parts) == pytest.approx(samples["cost", "total", shoes.name])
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
        ('kafka_sasl = "OAUTHBEARER"', "goes with kafka_oauth_url or kafka_oauth_token_file"),
        ('database = "postgresql://localhost:5432,localhost:port/db"', "database: must be a URL"),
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
