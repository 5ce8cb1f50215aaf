"""Avro and JSON Schema, as confluent-kafka's own serializers write them."""

import json
import uuid
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from confluent_kafka import Producer
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient, header_schema_id_serializer
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from config.settings import Settings
from connector.erp.debezium import unwrap
from connector.erp.registry import Registry, RegistryError
from events.contract.envelope import Invalid
from harness.registry import LOGIN, schema_registry
from harness.waiting import until


def record(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": key, "type": kind} for key, kind in fields.items()]}


DECIMAL = {"type": "bytes", "logicalType": "decimal", "scale": 2, "precision": 9}
ROW = record(
    "Value",
    id="int",
    family="string",
    work_minutes=DECIMAL
    | {"connect.name": "org.apache.kafka.connect.data.Decimal", "connect.parameters": {"scale": "2"}},
    quantity=["null", record("VariableScaleDecimal", scale="int", value="bytes")],
    due=["null", {"type": "int", "connect.name": "io.debezium.time.Date"}],
)
ENVELOPE = record(
    "Envelope", before=["null", ROW], after=["null", "Value"], op="string", source=record("Source", lsn="long")
)
AFTER = {
    "id": 5,
    "family": "boot",
    "work_minutes": Decimal("90.50"),
    "quantity": {"scale": 1, "value": b"\x01\x90"},
    "due": 20887,
}
CHANGE = {"before": None, "after": AFTER, "op": "c", "source": {"lsn": 1}}


@pytest.fixture
def server():
    with schema_registry() as running:
        yield running


@pytest.fixture
def client(server):
    return SchemaRegistryClient({"url": f"http://{LOGIN}@{server.address}"})


@pytest.fixture
def registry(server):
    return Registry(Settings(schema_registry_url=f"http://{LOGIN}@{server.address}"))


def context(topic="orders", field=MessageField.VALUE):
    return SerializationContext(topic, field, [])


def test_avros_own_types_are_read_with_a_referred_schema_and_an_id_in_a_header(client, registry):
    times = record(
        "Times", day={"type": "int", "logicalType": "date"}, at={"type": "long", "logicalType": "timestamp-micros"}
    )
    client.register_schema("times", Schema(json.dumps(times), "AVRO"))
    schema = Schema(
        json.dumps(record("Job", times="Times", work=DECIMAL)), "AVRO", [SchemaReference("Times", "times", 1)]
    )
    write = AvroSerializer(client, schema, conf={"schema.id.serializer": header_schema_id_serializer})
    job = {"times": {"day": date(2027, 3, 10), "at": datetime(2027, 3, 1, 7, tzinfo=UTC)}, "work": Decimal("1.25")}
    body = write(job, sent := context())
    headers = {name: value.decode(errors="surrogateescape") for name, value in sent.headers}
    assert json.loads(registry.as_json(body, headers)) == {
        "times": {"day": "2027-03-10", "at": "2027-03-01T07:00:00+00:00"},
        "work": 1.25,
    }


def test_a_json_schemas_titles_decode_connects_dates(client, registry):
    day = {"oneOf": [{"type": "null"}, {"type": "integer", "title": "io.debezium.time.Date"}]}
    row = {"type": "object", "properties": {"due": day, "id": {"type": "integer"}}}
    schema = {"title": "Envelope", "definitions": {"row": row}, "properties": {"after": {"$ref": "#/definitions/row"}}}
    body = JSONSerializer(json.dumps(schema), client)({"after": {"id": 5, "due": 20887}}, context())
    assert json.loads(registry.as_json(body, {})) == {"after": {"id": 5, "due": "2027-03-10"}}


def test_what_cannot_be_read_is_told_apart_from_a_registry_that_cannot_be_asked(server, client, registry):
    body = AvroSerializer(client, json.dumps(ENVELOPE))(CHANGE, context())
    client.register_schema("proto", Schema('syntax = "proto3";', "PROTOBUF"))
    faulty = {
        body[:-3]: "does not fit",
        body + b"x": "left over",
        b"\0\0\0\0\2x": "PROTOBUF",
        b"\0\0\0\0\7x": "has no schemas/ids/7",
    }
    for spoilt, cause in faulty.items():
        with pytest.raises(Invalid, match=cause):
            registry.as_json(spoilt, {})
    with pytest.raises(RegistryError, match="check its user and password"):
        Registry(Settings(schema_registry_url=f"http://{server.address}")).as_json(body, {})
    assert registry.as_json(b'{"id": 5}', {}) == b'{"id": 5}'


def test_a_guid_is_a_dead_letter_where_the_registry_knows_none_but_waits_where_the_address_is_wrong(server, registry):
    del server.routes["schemas", "guids"]
    with pytest.raises(Invalid, match="has no schemas/guids/"):
        registry.as_json(body := b"\1" + bytes(range(20)), {})
    with pytest.raises(RegistryError, match="that it is a registry's address"):
        Registry(Settings(schema_registry_url=f"http://{LOGIN}@{server.address}/wrong")).as_json(body, {})


@pytest.mark.parametrize(
    ("name", "due"), [("jobs", "2027-03-10T18:00:00Z"), ("erp.public.jobs.Value", "2027-03-10T18:00:00")]
)
def test_connects_timestamp_is_an_instant_unless_debezium_wrote_it(client, registry, name, due):
    kind, row = "org.apache.kafka.connect.data.Timestamp", {"due": 1804701600000}
    avro = AvroSerializer(client, json.dumps(record(name, due={"type": "long", "connect.name": kind})))
    titled = JSONSerializer(json.dumps({"title": name, "properties": {"due": {"title": kind}}}), client)
    bodies = [write(row, context(topic)) for topic, write in (("avro", avro), ("json", titled))]
    assert [json.loads(registry.as_json(body, {})) for body in bodies] == [{"due": due}] * 2
    inline = {"schema": {"name": name, "fields": [{"field": "due", "name": kind}]}, "payload": row}
    assert unwrap(inline)["row"] == {"due": due}


def test_debezium_in_avro_is_planned_and_waits_while_the_registry_is_away(server, client, serve, database, bus, kafka):
    topic, producer = f"erp-{uuid.uuid4().hex}", Producer({"bootstrap.servers": kafka})
    bus.create_topic(topic, 1)
    sources = [{"name": "orders", "preset": "debezium", "topic": topic}]
    url = f"http://{LOGIN}@{server.address}"
    service = serve(database=database, sources=sources, schema_registry_url=url, **bus.settings).ready()
    shoes = service.new_plant()

    def send(value, key=None):
        producer.produce(topic, value, key, partition=0)
        assert producer.flush(20) == 0

    body = AvroSerializer(client, json.dumps(ENVELOPE))(CHANGE, context(topic))
    server.away = True
    send(body)
    service.tells("problems", "schema_registry_url answered 503")
    server.away = False
    [planned] = until(lambda: shoes.get("snapshot")["orders"])
    assert (planned["work_minutes"], planned["quantity"], planned["due"][:10]) == (90.5, 40, "2027-03-11")
    send(AvroSerializer(client, json.dumps(ROW))(AFTER, context(topic)))  # flattened, and then deleted
    send(None, AvroSerializer(client, json.dumps(record("Key", id="int")))({"id": 5}, context(topic, MessageField.KEY)))
    until(lambda: not shoes.get("snapshot")["orders"])
    assert service.get("/dead-letters") == [] and LOGIN.split(":")[1] not in service.log.read_text()
