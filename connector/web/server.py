"""Runs the whole service in this process: its embedded servers, its loops and HTTP."""

import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import uvicorn
from pydantic import SecretStr

from config.settings import Settings
from connector.embedded.kafka import local_kafka
from connector.embedded.postgres import embedded_postgres
from connector.embedded.process import CannotStart, port_or_any
from connector.service import logs
from connector.service.supervisor import supervised
from connector.service.wiring import Service
from connector.store.faults import Unusable
from connector.web.app import create_app
from scheduler.plant import Plant

USUAL_KAFKA_PORT = 9092


class Running(NamedTuple):
    service: Service
    url: str
    http: threading.Thread


@contextmanager
def running(settings: Settings, plants: Sequence[Plant], say: Callable[[str], None]) -> Iterator[Running]:
    settings.require_safe_address()
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings.host, settings.port))
        if settings.database is None:
            url = stack.enter_context(embedded_postgres(settings.data_dir / "postgres"))
            settings = settings.model_copy(update={"database": SecretStr(url)})
        if settings.kafka == "local":
            hosts = stack.enter_context(local_kafka(settings.data_dir / "kafka", port_or_any(USUAL_KAFKA_PORT), say))
            settings = settings.model_copy(update={"kafka": hosts})
        logs.configure(settings)
        try:
            service = Service(settings, plants)
        except Unusable as error:
            raise CannotStart(logs.redacted(str(error), settings.secrets())) from None
        # The access log stays off: a webhook's secret may be in its URL.
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            timeout_graceful_shutdown=1,
        )
        server = uvicorn.Server(config)
        http = threading.Thread(target=server.run, args=[[listener]], name="http", daemon=True)
        service.start()
        http.start()
        try:
            host, port = listener.getsockname()[:2]
            with supervised(service):
                yield Running(service, f"http://{f'[{host}]' if ':' in host else host}:{port}", http)
        finally:
            server.should_exit = True
            service.stop()
            http.join(1.5)


def _listen(host: str, port: int) -> socket.socket:
    """The port is taken before anything slow starts, so that a clash is told at once."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=1024
        )
    except OSError as error:
        raise CannotStart(f"cannot listen on {host}:{port}: {error.strerror}; choose another --port") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
