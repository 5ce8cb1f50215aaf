"""The embedded servers, and the demo on top of them."""

import os
import stat
import subprocess

import psutil
import pytest

from connector.embedded.process import free_port
from harness.bus import Bus
from harness.making import event, order, plant
from harness.process import COMMAND, environment, lineshift
from harness.waiting import until


def gone(processes):
    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return until(lambda: all(map(is_gone, processes)))


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_the_embedded_postgres_keeps_its_data_and_stops_with_lineshift(serve, tmp_path, end):
    private = tmp_path / "a private folder"
    private.mkdir(0o700)
    service = serve(data_dir=str(private / "data")).ready()
    shoes = service.new_plant(order("A"))
    children = psutil.Process(service.process.pid).children(recursive=True)
    assert any(child.name() == "postgres" for child in children)
    getattr(service, end)()
    gone(children)
    service.start().ready()
    assert list(shoes.assignments()) == ["A"]
    assert (stat.S_IMODE(private.stat().st_mode), private.stat().st_uid) == (0o700, os.geteuid())


def test_a_folder_or_a_port_in_use_is_told_plainly(serve):
    service = serve().ready()
    assert "choose another --port" in service.run("serve").stderr
    assert "in use by another Lineshift" in service.run("serve", "--port", 0).stderr


def test_the_broker_command_runs_kafka_on_loopback_and_stops_it(java_kafka, tmp_path):
    port = free_port()
    with subprocess.Popen(
        [*COMMAND, "broker", "--port", str(port)],
        env=environment(data_dir=str(tmp_path)),
        stdout=subprocess.PIPE,
        text=True,
    ) as broker:
        try:
            assert f"ready on 127.0.0.1:{port}" in broker.stdout.readline()
            Bus(f"127.0.0.1:{port}").create_topic("tried", 1)
            children = psutil.Process(broker.pid).children(recursive=True)
            listening = {c.laddr.ip for child in children for c in child.net_connections() if c.status == "LISTEN"}
        finally:
            broker.terminate()
    assert (listening, broker.returncode) == ({"127.0.0.1"}, 0)
    gone(children)


def test_a_missing_java_or_maven_is_named(java_kafka, tmp_path):
    env = environment(data_dir=str(tmp_path)) | {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    assert "needs Java 17" in lineshift("broker", "--port", 0, env=env).stderr
    (tmp_path / "java").symlink_to(subprocess.check_output(["which", "java"], text=True).strip())
    assert "no `mvn` on the PATH" in lineshift("broker", "--port", 0, env=env).stderr


def test_serve_runs_a_local_kafka(java_kafka, serve):
    service = serve("--kafka", "local").ready()
    bus = Bus(service.log.read_text().split("Kafka at ")[1].split('"')[0])
    sent = [event("plant-changed", {"definition": plant()}), event("order-created", order("A"))]
    bus.prefix = "lineshift"
    bus.send(*sent, topic="lineshift.events")
    bus.assert_faithful(service, "shoes", sent)
    bus.close()
    children = psutil.Process(service.process.pid).children(recursive=True)
    assert service.stop() == 0
    gone(children)


@pytest.mark.parametrize("way", ["Apache Kafka", "HTTP"])
@pytest.mark.server
def test_the_demo_shows_the_four_events(request, tmp_path, way):
    if way != "HTTP":
        request.getfixturevalue("java_kafka")
    done = lineshift(
        "demo",
        "--events",
        4,
        "--port",
        0,
        env=environment() | ({"PATH": str(tmp_path)} if way == "HTTP" else {}),
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    for text in (
        f"Events go through {way}",
        "board: http://127.0.0.1:",
        "machine-down",
        "order-created",
        "material-late",
        "production-delay",
        "times its standard",
    ):
        assert text in done.stdout
    assert done.stdout.count("cost before -> after") >= 5
