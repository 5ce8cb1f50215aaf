"""A real Apache Kafka for trying and testing: one KRaft node, on loopback only."""

import base64
import os
import signal
import socket
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from connector.embedded.maven import class_path, find_java
from connector.embedded.process import LOOPBACK, claimed, free_port, guarded, run

ARTIFACTS = ("org.apache.kafka:kafka_2.13:4.1.2", "org.slf4j:slf4j-simple:1.7.36")
_JVM = (
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",  # starts sooner, and leaves the cores to the search
    "-Djava.net.preferIPv4Stack=true",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
)
_ONE_NODE = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "group.initial.rebalance.delay.ms": "0",
    "log.cleaner.dedupe.buffer.size": str(16 << 20),
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "4000",
    "log.dirs": "data",
}


def kafka_command(say: Callable[[str], None]) -> list[str]:
    """Java with Kafka on its class path. Raises CannotStart, saying what is missing."""
    return [find_java(), *_JVM, "-cp", class_path("Apache Kafka", ARTIFACTS, say)]


@contextmanager
def local_kafka(
    folder: Path,
    port: int,
    say: Callable[[str], None],
    *,
    listeners: Mapping[str, int] | None = None,
    properties: Mapping[str, str] | None = None,
    format_options: Sequence[str] = (),
) -> Iterator[str]:
    """Run Kafka on the data in `folder`, and give its address. `listeners` adds ports by security protocol."""
    java = kafka_command(say)
    with claimed(folder) as lock:
        port, controller = free_port(port), free_port()
        ports = {"PLAINTEXT": port, **(listeners or {})}
        advertised = ",".join(f"{protocol}://{LOOPBACK}:{number}" for protocol, number in ports.items())
        settings = _ONE_NODE | {
            "controller.quorum.voters": f"1@{LOOPBACK}:{controller}",
            "listeners": f"{advertised},CONTROLLER://{LOOPBACK}:{controller}",
            "advertised.listeners": advertised,
            "listener.security.protocol.map": ",".join(["CONTROLLER:PLAINTEXT", *(f"{p}:{p}" for p in ports)]),
            **(properties or {}),
        }
        (folder / "server.properties").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        if not (folder / "data/meta.properties").exists():
            cluster = base64.urlsafe_b64encode(b"L" + os.urandom(15)).decode().rstrip("=")
            arguments = ["format", "--config", "server.properties", "--cluster-id", cluster, *format_options]
            run([*java, "kafka.tools.StorageTool", *arguments], "Formatting Kafka's folder", cwd=folder)
        command = [*java, "kafka.Kafka", "server.properties"]
        log = folder / "kafka.log"
        with guarded(command, log=log, lock=lock, answers=lambda: _answers(port), stop=signal.SIGTERM, cwd=str(folder)):
            yield f"{LOOPBACK}:{port}"


def _answers(port: int) -> bool:
    """Kafka opens its port before it serves, so ask it something: an ApiVersions request, version 0."""
    request = struct.pack(">hhih", 18, 0, 1, -1)
    try:
        with socket.create_connection((LOOPBACK, port), timeout=1) as connection:
            connection.sendall(struct.pack(">i", len(request)) + request)
            return bool(connection.recv(4))
    except OSError:
        return False
