"""The host's side of Sparkplug B, and the tables of states, with no broker."""

import zlib
from datetime import timedelta

import pytest
from pydantic import ValidationError

from config.settings import Settings
from config.sources import Source
from connector.mqtt.broker import Message
from connector.mqtt.samples import Unread, interpret, plain_sample
from connector.mqtt.sparkplug import Host
from connector.mqtt.sparkplug_payload import Payload
from harness.making import MONDAY

STATE = {"name": "State", "alias": 1, "datatype": 3, "int_value": 6}
COUNT = {"name": "GoodCount", "alias": 2, "datatype": 2, "int_value": 10}
PACKML = {"name": "s", "preset": "sparkplug", "fields": {"state": "line_state('packml', value)"}}


class Wire:
    """Node G/N, whose clock is wrong by `clock` seconds, and its device L1."""

    def __init__(self, clock=0, **source):
        self.host, self.source, self.second, self._clock = Host(), Source(**PACKML | source), 0, clock

    @property
    def now(self):
        return MONDAY + timedelta(seconds=self.second)

    def stamp(self, ago=0):
        return int((self.now.timestamp() + self._clock - ago) * 1000)

    def send(self, kind, seq, *metrics, **fields):
        self.second += 0.1
        payload = Payload(**{"timestamp": self.stamp(), "seq": seq, "metrics": metrics} | fields)
        return self.raw(f"spBv1.0/G/{kind}/N" + "/L1" * kind.startswith("D"), payload.SerializeToString())

    def raw(self, topic, payload):
        self.samples = self.host.hear(Message(topic, payload, self.now))
        return self.said(self.samples)

    def said(self, samples):
        events = [m.event for s in samples for m in interpret(s, self.source, lambda _: {}, lambda _: []).events]
        return [getattr(event.data, "state", None) or event.data.count for event in events]

    def born(self, *metrics, number=4):
        self.send("NBIRTH", 0, {"name": "bdSeq", "datatype": 4, "long_value": number})
        return self.send("DBIRTH", 1, *metrics or (STATE, COUNT))

    def count(self, seq, value, **more):
        return self.send("DDATA", seq, {"alias": 2, "int_value": value} | more)

    def later(self, seconds):
        self.second += seconds
        return self.said(self.host.overdue(self.now)), [topic for topic, _ in self.host.rebirth_requests(self.now)]


ASKED = ["spBv1.0/G/NCMD/N"]


def test_aliases_are_read_by_the_birth_and_seq_wraps():
    wire = Wire()
    assert wire.born() == ["running", 10]
    assert [wire.count(seq % 256, seq) for seq in range(2, 300)] == [[seq] for seq in range(2, 300)]
    assert wire.later(10) == ([], [])


def test_swapped_messages_are_put_in_order_and_a_gap_asks_for_a_rebirth():
    wire = Wire()
    wire.born()
    assert (wire.count(3, 12), wire.count(2, 11), wire.later(10)) == ([], [11, 12], ([], []))
    assert (wire.count(5, 14), wire.later(1), wire.later(2)) == ([], ([], []), ([14], ASKED))
    wire.born()
    assert wire.later(600) == ([], [])


def test_a_message_that_comes_twice_is_not_taken_for_a_reset():
    wire = Wire()
    wire.born()
    wire.count(2, 500)
    first = wire.stamp()
    wire.count(3, 900)
    assert wire.send("DDATA", 2, {"alias": 2, "int_value": 500}, timestamp=first) + wire.later(10)[0] == []


def test_a_late_host_asks_less_and_less_often_reads_names_and_reports_bare_aliases():
    wire = Wire()
    assert (wire.count(7, 1), wire.send("DDATA", 8, STATE)) == ([], ["running"])
    assert [second for second in range(40) if wire.later(1)[1]] == [0, 5, 15, 35]
    with pytest.raises(Unread, match="does not answer requests for a rebirth"):
        wire.count(9, 2)


def test_a_death_makes_the_state_unknown_as_of_its_arrival_unless_it_is_an_earlier_connections():
    wire = Wire(fields={"state": "value == `6` && 'running' || 'broken'"})
    wire.born()
    assert wire.send("NDEATH", None, {"name": "bdSeq", "long_value": 3}) == []
    assert wire.send("NDEATH", None, {"name": "bdSeq", "long_value": 4}, timestamp=wire.stamp(3600)) == ["unknown"]
    assert wire.samples[0].at == wire.now
    wire.born()
    assert wire.send("DDEATH", 2) == ["unknown"]


@pytest.mark.parametrize(
    "bad", [{"is_null": True}, {"int_value": 9, "properties": {"keys": ["Quality"], "values": [{"int_value": 0}]}}]
)
def test_a_value_that_is_null_or_of_bad_quality_is_no_state_and_no_count(bad):
    wire = Wire()
    wire.born()
    assert wire.send("DDATA", 2, {"alias": 1} | bad, {"alias": 2} | bad) == ["unknown"]


def test_a_signed_counter_rolls_over_and_a_signed_state_keeps_its_sign():
    wire = Wire(lookups={"packml": {"-1": "broken"}})
    wire.born()
    assert wire.send("DDATA", 2, {"alias": 1, "int_value": 2**32 - 1}) == ["broken"]
    assert wire.count(3, 2**32 - 2**15) == wire.count(4, 2**15) == [2**15]


@pytest.mark.parametrize("clock", [0, -3 * 3600, 3 * 3600])
def test_times_do_not_depend_on_the_nodes_clock(clock):
    wire = Wire(clock)
    wire.born()
    wire.second += 600
    for seq, (ago, historical) in enumerate([(2, False), (900, True)], 2):
        wire.count(seq, 11, timestamp=wire.stamp(ago), is_historical=historical)
        assert (wire.now - wire.samples[0].at).total_seconds() == pytest.approx(ago + 0.1, abs=0.01)
        assert wire.samples[0].historical == historical


def test_a_templates_members_that_change_together_are_seen_together():
    good = 'subtract(metrics."Admin/Processed", metrics."Admin/Defective")'
    wire = Wire(lookups={"metric": {"Admin/Processed": "count", "Admin/Defective": "count"}}, fields={"count": good})

    def admin(**values):
        return {"alias": 1, "template_value": {"metrics": [{"name": n, "int_value": v} for n, v in values.items()]}}

    assert wire.born(admin(Processed=50, Defective=2) | {"name": "Admin"}) == [48, 48]
    assert wire.send("DDATA", 2, admin(Processed=60, Defective=7)) == [53, 53]
    assert wire.send("DDATA", 3, admin(Processed=61)) == [54]


def test_what_is_not_sparkplug_is_malformed():
    bomb = Payload(uuid="SPBV1.0_COMPRESSED", body=zlib.compress(b"\x18\x01" * 5_000_000)).SerializeToString()
    for topic, payload, cause in [
        ("spBv1.0/G/DDATA/N/L1", b'{"State": 6}', "not Sparkplug B's Protobuf"),
        ("spBv1.0/G/DDATA/N", b"", "the topic is not"),
        ("spBv1.0/G/NDATA/N", bomb, "above the limit"),
    ]:
        with pytest.raises(Unread, match=cause):
            Wire().raw(topic, payload)


@pytest.mark.parametrize(
    ("table", "states"),
    [
        ("packml", {"6": "running", "HELD": "stopped", "9.0": "broken", "5": "idle", "null": "unknown"}),
        ("opc40001", {"ns=3;i=5006": "running", "ns=7;i=5004": "broken", "Not Executing": "stopped", "0": "unknown"}),
        ("mtconnect", {"ACTIVE": "running", "FEED_HOLD": "stopped", "READY": "idle", "UNAVAILABLE": "unknown"}),
        ("umh", {"10000": "running", "50000": "stopped", "170000": "idle", "100000": "setup", "229999": "broken"}),
        ("own", {"true": "running", "false": "stopped", "Setup": "setup"}),
    ],
)
def test_the_tables_of_states(table, states):
    rule = {"type": "line-state", "data": {"line": "mqtt.levels[1]", "state": f"line_state('{table}', value)"}}
    source = Source(name="s", mqtt_topics="#", rules=[rule], lookups={"own": {"true": "running", "false": "stopped"}})

    def read(text):
        sample = plain_sample(Message("hall/L1", text.encode(), MONDAY))
        return interpret(sample, source, lambda _: {}, lambda _: []).events[0].event

    assert {text: (read(text).data.state, read(text).warnings) for text in states} == {
        text: (state, ()) for text, state in states.items()
    }
    assert (read("777777").data.state, "has no '777777'" in read("777777").warnings[0]) == ("unknown", True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mqtt": "http://broker"}, "must be mqtt://"),
        ({"mqtt": "mqtt://ana:secret@broker"}, "must hold no login"),
        ({"mqtt": "broker", "mqtt_ca_file": __file__}, "must start with mqtts://"),
        ({"mqtt_events_topics": "a/#/b"}, "must be an MQTT topic"),
        ({"mqtt_events_topics": "umh/+/events", "sources": [{"name": "u", "preset": "umh"}]}, "overlap"),
        ({"sources": [PACKML | {"mqtt_topics": "spBv1.0/G/DDATA/#"}]}, "each must be spBv1.0/#"),
    ],
)
def test_settings_that_would_mislead_are_refused(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        Settings(**settings)
