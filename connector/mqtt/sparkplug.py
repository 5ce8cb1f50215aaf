"""What a Sparkplug B host knows of its edge nodes: births, aliases, sequence numbers and deaths. No I/O."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from connector.mqtt import sparkplug_payload as payloads
from connector.mqtt.broker import Message
from connector.mqtt.samples import Sample, Unread
from connector.store.signals import Signaller
from events.contract.envelope import Invalid

NAMESPACE = "spBv1.0"
_LEVELS = {"NBIRTH": 4, "NDATA": 4, "NDEATH": 4, "DBIRTH": 5, "DDATA": 5, "DDEATH": 5}
# A cluster of brokers may swap messages, so one that is missing is waited for.
REORDER_WAIT, MOST_WAITING = timedelta(seconds=2), 100
FIRST_PAUSE, LONGEST_PAUSE = timedelta(seconds=5), timedelta(minutes=5)
_LATEST_MS = 7_000_000_000_000  # within what a datetime holds


class _Packet(NamedTuple):
    message: Message
    kind: str
    device: str | None
    payload: Any


@dataclass
class _Device:
    """Also a node's own metrics."""

    is_born: bool = False
    names: dict[int, str] = field(default_factory=dict)  # by alias
    datatypes: dict[str, int] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    times: dict[str, datetime] = field(default_factory=dict)
    vouched: set[Signaller] = field(default_factory=set)


@dataclass
class _Node:
    group: str
    id: str
    devices: dict[str | None, _Device] = field(default_factory=dict)
    birth_number: int | None = None  # bdSeq
    clock_error: timedelta = timedelta()
    next_seq: int | None = None
    last_stamp: int = 0
    waiting: list[_Packet] = field(default_factory=list)
    needs_birth: bool = False
    times_asked: int = 0
    asked_at: datetime | None = None


class Host:
    """For one connection. Births may have been missed before it, so nothing is carried over."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[str, str], _Node] = {}

    def hear(self, message: Message) -> list[Sample]:
        levels = message.topic.split("/")
        if levels[1:2] == ["STATE"] or levels[2:3] in (["NCMD"], ["DCMD"]):
            return []
        try:
            if len(levels) < 4 or _LEVELS.get(levels[2]) != len(levels):
                raise Invalid("the topic is not spBv1.0/GROUP/TYPE/NODE, with /DEVICE after a type that starts with D")
            packet = _Packet(message, levels[2], levels[4] if levels[4:] else None, payloads.decode(message.payload))
        except Invalid as error:
            fault = Unread("malformed", str(error))
            return [Sample(message.topic, message.topic, message.at, payload=message.payload, fault=fault)]
        node = self._node(levels[1], levels[3])
        if message.retained:  # against the standard, and of any age
            node.needs_birth = True
            return []
        if packet.kind == "NBIRTH":
            return [*self._give_up_waiting(node), *self._birth(node, packet)]
        if packet.kind == "NDEATH":
            return list(self._death(node, packet))
        return list(self._in_sequence(node, packet))

    def overdue(self, now: datetime) -> list[Sample]:
        """What has waited long enough for a missing message."""
        late = [
            node for node in self._nodes.values() if node.waiting and now - node.waiting[0].message.at > REORDER_WAIT
        ]
        return [sample for node in late for sample in self._give_up_waiting(node)]

    def want_birth(self, group: str, node: str) -> None:
        self._node(group, node).needs_birth = True

    def rebirth_requests(self, now: datetime) -> Iterator[tuple[str, bytes]]:
        """Topics and payloads to send. A node that does not answer is asked less and less often."""
        for node in self._nodes.values():
            pause = min(FIRST_PAUSE * 2 ** min(max(node.times_asked - 1, 0), 10), LONGEST_PAUSE)
            if node.needs_birth and (node.asked_at is None or now - node.asked_at >= pause):
                node.times_asked, node.asked_at = node.times_asked + 1, now
                metric = {"name": "Node Control/Rebirth", "datatype": payloads.BOOLEAN, "boolean_value": True}
                request = payloads.Payload(timestamp=int(now.timestamp() * 1000), metrics=[metric])
                yield f"{NAMESPACE}/{node.group}/NCMD/{node.id}", request.SerializeToString()

    def vouched(self) -> dict[tuple[str, str], set[Signaller]]:
        """By group and node, the lines that living devices have spoken for."""
        found = {key: set().union(*(d.vouched for d in node.devices.values())) for key, node in self._nodes.items()}
        return {key: lines for key, lines in found.items() if lines}

    def nodes(self) -> list[tuple[str, str]]:
        return list(self._nodes)

    def unborn(self) -> list[str]:
        return [_path(node, None) for node in self._nodes.values() if node.needs_birth]

    def _node(self, group: str, node: str) -> _Node:
        return self._nodes.get((group, node)) or self._nodes.setdefault((group, node), _Node(group, node))

    def _birth(self, node: _Node, packet: _Packet) -> Iterator[Sample]:
        node.devices, node.needs_birth, node.times_asked = {}, False, 0
        node.birth_number = _birth_number(packet.payload)
        node.clock_error = (_time(packet.payload.timestamp) or packet.message.at) - packet.message.at
        yield from self._apply(node, packet)

    def _death(self, node: _Node, packet: _Packet) -> Iterator[Sample]:
        number = _birth_number(packet.payload)
        if None in (number, node.birth_number) or number == node.birth_number:  # else it is an earlier connection's
            yield from self._give_up_waiting(node)
            for name in node.devices:
                yield from self._stale(node, name, packet.message)
            del self._nodes[node.group, node.id]

    def _in_sequence(self, node: _Node, packet: _Packet) -> Iterator[Sample]:
        payload = packet.payload
        if node.next_seq is None:
            node.needs_birth = node.needs_birth or None not in node.devices
            yield from self._apply(node, packet)
        elif payload.HasField("seq") and _ahead(node, packet) >= 128 and 0 < payload.timestamp <= node.last_stamp:
            node.needs_birth = True  # a repeat or a straggler, whose count would look like a reset
        elif payload.HasField("seq"):
            node.waiting.append(packet)
            while following := next((other for other in node.waiting if _ahead(node, other) == 0), None):
                node.waiting.remove(following)
                yield from self._apply(node, following)
            if len(node.waiting) > MOST_WAITING:
                yield from self._give_up_waiting(node)
        else:
            yield from self._apply(node, packet)

    def _give_up_waiting(self, node: _Node) -> Iterator[Sample]:
        waiting, node.waiting = sorted(node.waiting, key=lambda packet: _ahead(node, packet)), []
        for packet in waiting:
            node.needs_birth = True
            yield from self._apply(node, packet)

    def _apply(self, node: _Node, packet: _Packet) -> Iterator[Sample]:
        payload, is_birth = packet.payload, packet.kind.endswith("BIRTH")
        node.next_seq = (payload.seq + 1) % 256 if payload.HasField("seq") else None
        node.last_stamp = payload.timestamp
        if packet.kind == "DDEATH":
            if packet.device in node.devices:
                yield from self._stale(node, packet.device, packet.message)
                del node.devices[packet.device]
            return
        if is_birth or packet.device not in node.devices:
            node.devices[packet.device] = _Device(is_born=is_birth)
        device, samples = node.devices[packet.device], []
        node.needs_birth = node.needs_birth or not device.is_born
        for metric in payload.metrics:
            if is_birth and metric.HasField("alias"):
                device.names[metric.alias] = payloads.text(metric.name)
            name = payloads.text(metric.name) or (device.names.get(metric.alias) if metric.HasField("alias") else None)
            if name is None:
                node.needs_birth = True
                samples += self._nameless(node, packet)
            elif name != "bdSeq" and not name.startswith(("Node Control/", "Device Control/")):
                samples += [self._sample(node, packet, metric, *member) for member in payloads.members(name, metric)]
        values = dict(device.values)  # once all are in, so that metrics which change together are seen together
        for sample in samples:
            if sample.content:
                sample.content["metrics"] = {} if sample.historical else values
        yield from samples

    def _sample(self, node: _Node, packet: _Packet, whole: Any, name: str, metric: Any) -> Sample:
        device, message = node.devices[packet.device], packet.message
        if metric.datatype:
            device.datatypes[name] = metric.datatype
        value, unsigned = payloads.value_of(metric, device.datatypes.get(name, 0))
        said, sent = _time(metric.timestamp or whole.timestamp), _time(packet.payload.timestamp)
        historical, at, stale = whole.is_historical or metric.is_historical, message.at, value is None
        if historical:
            at = min((said or sent or at) - node.clock_error, at)
        else:
            if said and sent and not packet.kind.endswith("BIRTH"):
                # Only the value's age is taken from the node's clock, which may be wrong by hours.
                at -= max(sent - said, timedelta())
            at = device.times[name] = max(at, device.times.get(name, at))
            if stale:
                value = unsigned = device.values.get(name)
            device.values[name] = value
        sample = _described(node, packet.device, name, message.topic, at, value, unsigned)
        sample.historical, sample.stale, sample.vouched = historical, stale, None if historical else device.vouched
        return sample

    def _stale(self, node: _Node, device: str | None, message: Message) -> Iterator[Sample]:
        """As of the arrival, since a death's own timestamp is that of the node's connection."""
        values = node.devices[device].values
        for name, value in values.items():
            sample = _described(node, device, name, message.topic, message.at, value, value)
            sample.content["metrics"], sample.stale = values, True
            yield sample

    def _nameless(self, node: _Node, packet: _Packet) -> list[Sample]:
        if node.times_asked < 2:  # as at every start
            return []
        fault = Unread("no birth", "its metrics have only aliases, and the node does not answer requests for a rebirth")
        return [Sample(packet.message.topic, _path(node, packet.device), packet.message.at, fault=fault)]


def _described(
    node: _Node, device: str | None, metric: str, topic: str, at: datetime, value: Any, unsigned: Any
) -> Sample:
    content = {"group": node.group, "node": node.id, "device": device, "metric": metric}
    return Sample(topic, f"{_path(node, device)} {metric}", at, content | {"value": value, "unsigned": unsigned})


def _path(node: _Node, device: str | None) -> str:
    return "/".join(part for part in (node.group, node.id, device) if part is not None)


def _ahead(node: _Node, packet: _Packet) -> int:
    return int(packet.payload.seq - (node.next_seq or 0)) % 256


def _birth_number(payload: Any) -> int | None:
    return next((metric.long_value or metric.int_value for metric in payload.metrics if metric.name == "bdSeq"), None)


def _time(milliseconds: int) -> datetime | None:
    return datetime.fromtimestamp(milliseconds / 1000, UTC) if 0 < milliseconds < _LATEST_MS else None
