"""`lineshift serve`, `demo` and `broker`"""

import logging
import time
from pathlib import Path
from typing import Annotated

from typer import Option

from config.settings import Settings, load_settings
from connector.cli import options
from connector.cli.commands.machines import Mqtt
from connector.cli.errors import fail, plain_errors, say, warn
from connector.cli.lifetime import until_signalled

Kafka = Annotated[str | None, Option(metavar="local|HOSTS", help="Kafka's brokers, or `local` to run one.")]
DataDir = Annotated[Path | None, Option(help="Where the embedded servers keep their data.")]

# A signal that another thread takes is acted on only when the main thread wakes.
WAKE_SECONDS = 0.5

log = logging.getLogger(__name__)


def serve(
    port: Annotated[int | None, Option(help="HTTP port; 8080 by default.")] = None,
    host: Annotated[str | None, Option(help="HTTP address. Any but loopback needs tokens.")] = None,
    plant: Annotated[list[Path] | None, Option(help="A plant file or workbook; repeat it for several.")] = None,
    database: Annotated[str | None, Option(metavar="URL", help="Your Postgres; else an embedded one.")] = None,
    data_dir: DataDir = None,
    kafka: Kafka = None,
    mqtt: Mqtt = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Run the service: take events in, keep the plans right, and publish them."""
    with plain_errors(), until_signalled():
        settings = load_settings(
            settings_file,
            port=port,
            host=host,
            plant=plant,
            database=database,
            data_dir=data_dir,
            kafka=kafka,
            mqtt=mqtt,
        )
        serve_with(settings)


def serve_with(settings: Settings) -> None:
    from connector.sheets.plant.workbook import read_any_plant
    from connector.web.server import running

    plants = [read_any_plant(path, warn) for path in settings.plant]
    if len({definition.id for definition in plants}) < len(plants):
        fail("--plant: two files have the same plant id")
    with running(settings, plants, say) as (service, url, http):
        hosts = service.context.settings.kafka
        log.info("listening on %s; events by %s", url, f"HTTP and Kafka at {hosts}" if hosts else "HTTP")
        while http.is_alive():
            http.join(WAKE_SECONDS)
        fail("the HTTP server has stopped")


def demo(
    port: Annotated[
        int | None,
        Option(envvar="LINESHIFT_PORT", min=0, max=65535, help="The board's port; 8080 if it is free."),
    ] = None,
    kafka: Annotated[
        str | None,
        Option(envvar="LINESHIFT_KAFKA", metavar="local|HOSTS", help="By default local, or else HTTP."),
    ] = None,
    events: Annotated[int | None, Option(min=0, help="End after so many events.")] = None,
    seed: int = 1,
    simple: Annotated[
        bool, Option("--simple", help="Orders of one step, with no lasts or stock, and only the four main events.")
    ] = False,
    machines: Annotated[
        bool, Option("--machines", help="Simulated machines drive the board by MQTT. This needs Mosquitto.")
    ] = False,
) -> None:
    """Run a synthetic shoe factory on the real service, and show each event's effect."""
    with plain_errors(), until_signalled():
        from connector.cli.demo import run_demo, run_machines_demo

        if machines:
            run_machines_demo(port, events, seed)
        else:
            run_demo(port, kafka, events, seed, routed=not simple)


def broker(
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free one.")] = 9092,
    data_dir: DataDir = None,
) -> None:
    """Run a local Apache Kafka, for trying and testing. Each port keeps its own topics."""
    from connector.embedded.kafka import local_kafka
    from connector.embedded.process import free_port

    with plain_errors(), until_signalled():
        port = free_port(port)
        with local_kafka(load_settings(data_dir=data_dir).data_dir / f"broker-{port}", port, say) as hosts:
            print(f"Apache Kafka is ready on {hosts}. Ctrl-C stops it.", flush=True)
            while True:
                time.sleep(WAKE_SECONDS)
