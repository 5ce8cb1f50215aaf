"""Lineshift as users run it: a real process, spoken to by HTTP."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import uuid
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import httpx

from connector.embedded.process import free_port
from harness.clock import set_clock
from harness.forking import Forked
from harness.making import event, plant
from harness.referee import assert_sound
from harness.saboteur import mine
from harness.waiting import until

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "connector.cli"]
QUICK = {"search_seconds": 0.1, "improve_seconds": 0}


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("LINESHIFT_")}
    given = {
        f"LINESHIFT_{name.upper()}": value if isinstance(value, str) else json.dumps(value)
        for name, value in settings.items()
    }
    return inherited | given | {"PYTHONPATH": str(ROOT), "COLUMNS": "120"}


def lineshift(*arguments, env=None, cwd=ROOT, input="", check=False):
    """Run a command to its end, as `subprocess.run` would."""
    with tempfile.TemporaryDirectory() as scratch:
        files = {name: Path(scratch, name) for name in ("stdin", "stdout", "stderr")}
        files["stdin"].write_text(input)
        process = Forked(list(map(str, arguments)), env=env or environment(), cwd=cwd, **files)
        try:
            status = process.wait(200)
        finally:
            process.kill()
        done = subprocess.CompletedProcess(arguments, status, files["stdout"].read_text(), files["stderr"].read_text())
    assert not (check and status), done.stderr
    return done


class Service:
    def __init__(self, folder, *arguments, sabotage=None, clock=None, checkout=ROOT, **settings):
        """`sabotage` is "module:function before|after kill|freeze|raise"; `arm` sets it off.

        With `clock`, the service of `checkout` starts at that time, whatever today's date is.
        """
        name = uuid.uuid4().hex[:8]
        self.log, self._trigger = folder / f"service-{name}.log", folder / f"trigger-{name}"
        self.settings = QUICK | {"port": free_port(), "data_dir": str(folder / "data")} | settings
        self.url, self._folder = f"http://127.0.0.1:{self.settings['port']}", folder
        self._arguments = ["serve", *map(str, arguments)]
        self._sabotage, self._clock, self._checkout = (sabotage or "").split(), clock, checkout
        token = settings.get("write_token")
        self.http = httpx.Client(
            base_url=self.url,
            timeout=30,
            trust_env=False,
            headers={"authorization": f"Bearer {token}"} if token else {},
        )
        self.start()

    def start(self):
        saboteur = [sys.executable, "-m", "harness.saboteur", self._trigger, *self._sabotage]
        clocked = [sys.executable, "-P", ROOT / "harness/clock.py", self._checkout, self._clock]
        command = [*(saboteur if self._sabotage else clocked if self._clock else COMMAND), *self._arguments]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                command, env=environment(**self.settings), stdout=log, stderr=log, cwd=self._folder
            )
        return self

    def status_of(self, path):
        try:
            return self.http.get(path, timeout=3).status_code
        except httpx.TransportError:
            return None

    def ready(self, seconds=120):
        until(lambda: self.status_of("/readyz") == 200 or self.process.poll() is not None, seconds, self.log.read_text)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def refusal(self):
        """The error with which the process ends by itself."""
        assert self.process.wait(120) == 1, self.log.read_text()
        assert "Traceback" not in self.log.read_text()
        return self.log.read_text().rpartition("error: ")[2]

    def tells(self, part, words, seconds=60):
        """Wait until /status has these words among its problems or its warnings, and give that line."""

        def look():
            found = self.get("/status")[part] if self.status_of("/healthz") else []
            return next(
                (line for line in (found.values() if isinstance(found, dict) else found) if words in line), None
            )

        return until(look, seconds, self.log.read_text, pause=0.2)

    @contextmanager
    def frozen(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def arm(self):
        self._trigger.touch()

    def disarm(self):
        self._trigger.unlink()

    def sprung(self):
        until(lambda: not self._trigger.exists(), what=self.log.read_text)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        try:
            return self.process.wait(10)
        finally:
            self.kill()

    def get(self, path, **query):
        answer = self.http.get(path, params=query)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def post(self, *events):
        answer = self.http.post("/events", json=list(events))
        assert answer.status_code == 202, answer.text
        return answer.json()

    def fate(self, sent, *statuses, seconds=40):
        """Wait until the event has one of these statuses, or by default any that is final."""

        def look():
            answer = self.http.get("/events", params={"source": sent["source"], "id": sent["id"]})
            final = statuses or ("applied", "superseded", "rejected")
            return answer.status_code == 200 and answer.json()["status"] in final and answer.json()

        return until(look, seconds, self.log.read_text)

    def new_plant(self, *orders, name=None, **definition):
        handle = PlantHandle(self, name or f"p{uuid.uuid4().hex[:8]}")
        handle.definition = plant(**definition) | {"id": handle.name}
        events = [handle.event("plant-changed", definition=handle.definition)]
        events += [handle.event("order-created", **order) for order in orders]
        self.post(*events)
        self.fate(events[-1])
        return handle

    def run(self, *arguments, **options):
        return lineshift(*arguments, env=environment(**self.settings), **options)


class ForkedService(Service):
    """For tests: it starts at once, and its searches count iterations unless `timed`."""

    def __init__(self, folder, *arguments, timed=False, **settings):
        self._timed = timed
        super().__init__(folder, *arguments, **settings)

    def start(self):
        changes = [partial(mine, self._trigger, *self._sabotage)] * bool(self._sabotage)
        changes += [partial(set_clock, self._clock)] * bool(self._clock)
        self.log.touch()
        surroundings = {
            "env": environment(**self.settings),
            "cwd": self._folder,
            "stdout": self.log,
            "stderr": self.log,
        }
        self.process = Forked(self._arguments, changes=changes, timed=self._timed, **surroundings)
        return self


class PlantHandle:
    def __init__(self, service, name):
        self.service, self.name, self.path = service, name, f"/plants/{name}"

    def event(self, kind, **data):
        return event(kind, data | {"plant": self.name})

    def tell(self, kind, /, **data):
        """Send an event by HTTP, and give what became of it."""
        self.service.post(sent := self.event(kind, **data))
        return self.service.fate(sent)

    def get(self, part, **query):
        return self.service.get(f"{self.path}/{part}", **query)

    def assignments(self):
        """By order, once the referee has passed the latest revision."""
        schedule = self.get("schedule")
        assert_sound(self.get("snapshot", revision=schedule["revision"]), schedule)
        return {entry["order"]: entry for entry in schedule["assignments"]}
