"""The other side of an MQTT broker: a plain client, and an edge node made with Eclipse Tahu's library."""

import fcntl
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

from paho.mqtt import client as paho

from harness.waiting import until

TAHU = "sparkplug-client@3.2.4"


class Outsider:
    """It reconnects by itself, and sends again what was not acknowledged."""

    def __init__(self, url, *filters, prepare=lambda client: None):
        self.heard, self._subscribed = [], False
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe([(topic, 1) for topic in filters or ["unused"]])
        client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        client.on_message = lambda _, __, message: self.heard.append(message)
        client.reconnect_delay_set(1, 1)
        prepare(client)
        client.connect(urlsplit(url).hostname, urlsplit(url).port)
        client.loop_start()
        until(lambda: self._subscribed)

    def send(self, topic, payload, *, retain=False, wait=True):
        payload = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        sending = self._client.publish(topic, payload, qos=1, retain=retain)
        if wait:
            sending.wait_for_publish(30)
            assert sending.is_published()

    def last(self, topic):
        return next((json.loads(m.payload) for m in reversed(self.heard) if m.topic == topic), None)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


def tahu_modules():
    """Installed beside the Python packages, with no lock file. None without npm."""
    home = Path(sys.prefix, TAHU)
    quiet = ["--no-save", "--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts", "--loglevel=error"]
    home.mkdir(exist_ok=True)
    with (home / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # the tests' workers may all ask at once
        if not (home / "installed").exists():
            if not shutil.which("npm"):
                return None
            subprocess.run(["npm", "install", "--prefix", home, *quiet, TAHU], check=True)
            (home / "installed").touch()
    return home / "node_modules"


class TahuNode:
    """Node Plant/Tahu, with device L1. See tahu_node.cjs."""

    def __init__(self, modules, url, *, first_alias=1, **values):
        script, env = Path(__file__).with_name("tahu_node.cjs"), os.environ | {"NODE_PATH": str(modules)}
        arguments = json.dumps({"url": url, "firstAlias": first_alias, "values": values})
        self.process = subprocess.Popen(["node", script, arguments], stdin=subprocess.PIPE, env=env, text=True)

    def tell(self, *, lost=False, compress=False, **values):
        """A message that is `lost` takes its sequence number, and is not sent."""
        print(json.dumps({"values": values, "lost": lost, "compress": compress}), file=self.process.stdin, flush=True)

    def kill(self):
        self.process.kill()
        self.process.communicate()


def unix_ms(seconds_ago=0):
    return int((time.time() - seconds_ago) * 1000)
