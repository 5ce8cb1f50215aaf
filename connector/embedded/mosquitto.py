"""A local Mosquitto, for the demo and the tests."""

import os
import shutil
import signal
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from connector.embedded.process import LOOPBACK, CannotStart, claimed, free_port, guarded


def mosquitto_command() -> str:
    folders = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"])
    if (found := shutil.which("mosquitto", path=folders)) is None:
        raise CannotStart("there is no mosquitto on the PATH; install it, as by `apt install mosquitto`")
    return found


@contextmanager
def local_mosquitto(folder: Path, options: Sequence[str] = ("allow_anonymous true",)) -> Iterator[str]:
    """Gives its URL. `options` are lines of mosquitto.conf."""
    command, port = mosquitto_command(), free_port()

    def answers() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, port)) == 0

    with claimed(folder) as lock:
        # Started as root, it would become a user that cannot enter the folder.
        lines = [f"listener {port} {LOOPBACK}", *["user root"] * (os.geteuid() == 0), *options]
        (settings := folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        with guarded([command, "-c", settings], log=folder / "log", lock=lock, answers=answers, stop=signal.SIGTERM):
            yield f"mqtt://{LOOPBACK}:{port}"
