import os
import signal
from contextlib import ExitStack, closing

import pytest

from connector.embedded.mosquitto import local_mosquitto, mosquitto_command
from connector.embedded.process import CannotStart
from harness.mqtt import Outsider
from harness.waiting import until


class Mosquitto:
    """It saves each change at once, and comes back a second after it is killed."""

    def __init__(self, folder, stack, *options):
        self.folder, self._stack = folder, stack
        lasting = ["persistence true", f"persistence_location {folder}/", "autosave_on_changes true"]
        options = [*lasting, "autosave_interval 1", f"pid_file {folder}/pid", *(options or ["allow_anonymous true"])]
        self.url = stack.enter_context(local_mosquitto(folder, options))

    def client(self, *filters, **options):
        return self._stack.enter_context(closing(Outsider(self.url, *filters, **options)))

    def has_saved(self, text):
        return (self.folder / "mosquitto.db").exists() and text.encode() in (self.folder / "mosquitto.db").read_bytes()

    def kill(self):
        starts = self._starts()
        os.kill(int((self.folder / "pid").read_text()), signal.SIGKILL)
        until(lambda: self._starts() > starts)

    def _starts(self):
        return (self.folder / "log").read_text().count(" running")


@pytest.fixture
def mosquitto(tmp_path, missing):
    """Starts a broker with these lines of its configuration."""
    try:
        mosquitto_command()
    except CannotStart as why:
        missing(str(why))
    with ExitStack() as stack:
        yield lambda *options: Mosquitto(tmp_path / "mosquitto", stack, *options)


@pytest.fixture
def broker(mosquitto):
    return mosquitto()
