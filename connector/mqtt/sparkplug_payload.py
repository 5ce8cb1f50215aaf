"""Sparkplug B's Protobuf payload: the fields that a host needs, and their values."""

import math
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from events.contract.envelope import MAX_BYTES, Invalid

# By message: each field's number and type. A type in a list is repeated, and one with a capital is a message.
_SCHEMA: dict[str, dict[str, tuple[int, str | list[str]]]] = {
    "Payload": {
        "timestamp": (1, "uint64"),
        "metrics": (2, ["Metric"]),
        "seq": (3, "uint64"),
        "uuid": (4, "string"),
        "body": (5, "bytes"),
    },
    "Metric": {
        "name": (1, "string"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "Properties"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "string"),
        "template_value": (18, "Template"),
    },
    "Template": {"metrics": (2, ["Metric"]), "is_definition": (5, "bool")},
    "Properties": {"keys": (1, ["string"]), "values": (2, ["Property"])},
    "Property": {"int_value": (3, "uint32")},
}
_VALUES = ("int_value", "long_value", "float_value", "double_value", "boolean_value", "string_value")
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by datatype
INT32, UINT16, UINT64, BOOLEAN = 3, 6, 8, 11
GOOD_QUALITY = 192


class Value(NamedTuple):
    value: Any  # None where it is null, of bad quality, or neither a number, a text nor a boolean
    unsigned: Any  # the same, with a signed integer read as a counter that rolls over


def _payload_class() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for name, fields in _SCHEMA.items():
        message = file.message_type.add(name=name)
        for field_name, (number, kind) in fields.items():
            field = message.field.add(name=field_name, number=number)
            field.label = field.LABEL_REPEATED if isinstance(kind, list) else field.LABEL_OPTIONAL
            kind = kind[0] if isinstance(kind, list) else kind
            if kind in _SCHEMA:
                field.type, field.type_name = field.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(field, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


Payload = _payload_class()


def decode(data: bytes) -> Any:
    try:
        payload = Payload.FromString(data)
        if payload.uuid == "SPBV1.0_COMPRESSED":
            inflating = zlib.decompressobj(zlib.MAX_WBITS | 32)  # either of DEFLATE and GZIP
            inner = Payload.FromString(inflating.decompress(payload.body, MAX_BYTES))
            if not inflating.eof:
                raise Invalid(f"the compressed payload is cut short, or above the limit of {MAX_BYTES} bytes")
            if payload.HasField("seq"):
                inner.seq = payload.seq
            return inner
    except (DecodeError, zlib.error):
        raise Invalid("the payload is not Sparkplug B's Protobuf") from None
    return payload


def text(value: str | bytes) -> str:
    """Protobuf gives bytes for a string that is not UTF-8."""
    return value if isinstance(value, str) else value.decode(errors="replace")


def members(name: str, metric: Any) -> Iterator[tuple[str, Any]]:
    """The metric itself, or each member of a template's instance, as NAME/MEMBER."""
    if not metric.HasField("template_value"):
        yield name, metric
    elif not metric.template_value.is_definition:
        for member in metric.template_value.metrics:
            yield from members(f"{name}/{text(member.name)}", member)


def value_of(metric: Any, datatype: int) -> Value:
    field = next((name for name in _VALUES if metric.HasField(name)), None)
    if field is None or metric.is_null or not _is_good(metric.properties.keys, metric.properties.values):
        return Value(None, None)
    value = text(metric.string_value) if field == "string_value" else getattr(metric, field)
    if isinstance(value, float) and not math.isfinite(value):
        return Value(None, None)
    if field in ("int_value", "long_value") and (bits := _SIGNED_BITS.get(datatype)):
        unsigned = value % 2**bits
        return Value(unsigned - 2**bits if unsigned >= 2 ** (bits - 1) else unsigned, unsigned)
    return Value(value, value)


def _is_good(keys: Iterable[str], values: Iterable[Any]) -> bool:
    return all(value.int_value == GOOD_QUALITY for key, value in zip(keys, values, strict=False) if key == "Quality")
