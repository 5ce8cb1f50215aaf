"""A small Sparkplug B edge node, whose devices each have a PackML state and a counter of 16 bits."""

import time
from collections.abc import Iterable
from typing import Any

from connector.mqtt.broker import Broker
from connector.mqtt.sparkplug import NAMESPACE
from connector.mqtt.sparkplug_payload import BOOLEAN, INT32, UINT16, UINT64, Payload

EXECUTE, HELD, ABORTED = 6, 11, 9
_DATATYPES = {"State": INT32, "GoodCount": UINT16}


class EdgeNode:
    def __init__(self, broker: Broker, group: str, name: str, devices: Iterable[str]):
        self._broker, self._group, self._name, self._seq = broker, group, name, 0
        self.values = {device: {"State": EXECUTE, "GoodCount": 0} for device in devices}
        metrics = [(device, metric) for device in self.values for metric in _DATATYPES]
        self._aliases = {key: alias for alias, key in enumerate(metrics, 1)}
        broker.subscribe([f"{NAMESPACE}/{group}/NCMD/{name}"])
        self._be_born()

    def tell(self, device: str, metric: str, value: int) -> None:
        self.values[device][metric] = value = value % 2**16
        self._send("DDATA", device, [{"alias": self._aliases[device, metric], "int_value": value}])

    def wait(self, seconds: float) -> None:
        """Meanwhile it answers a request for a rebirth, which is the only command that it has."""
        if self._broker.receive(seconds):
            self._be_born()

    def _be_born(self) -> None:
        self._seq = 0
        rebirth = {"name": "Node Control/Rebirth", "datatype": BOOLEAN, "boolean_value": False}
        self._send("NBIRTH", None, [{"name": "bdSeq", "datatype": UINT64, "long_value": 0}, rebirth])
        for device, values in self.values.items():
            metrics = [
                {"name": name, "alias": self._aliases[device, name], "datatype": _DATATYPES[name], "int_value": value}
                for name, value in values.items()
            ]
            self._send("DBIRTH", device, metrics)

    def _send(self, kind: str, device: str | None, metrics: list[dict[str, Any]]) -> None:
        payload = Payload(timestamp=int(time.time() * 1000), seq=self._seq, metrics=metrics)
        topic = "/".join(filter(None, [NAMESPACE, self._group, kind, self._name, device]))
        self._broker.send(topic, payload.SerializeToString())
        self._seq = (self._seq + 1) % 256
