"""What wraps an event on its way: a schema registry's frame, and the escapes of a header."""

import re
from contextlib import suppress
from urllib.parse import unquote

AVRO_OR_PROTOBUF = (
    "the message has a schema registry's frame with no JSON behind it, so it is Avro or Protobuf; "
    "Avro is read from Kafka once schema_registry_url is set"
)

# By first byte. Confluent's frame holds an id of 4 bytes or a GUID, Apicurio's may hold 8 bytes, and Glue's a UUID.
_FRAME_LENGTHS = {0: (5, 9), 1: (17,), 3: (18,)}
_JSON_OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*[{\]]|null\s*$)')
_BIG_ENDIAN_TEXT = re.compile(rb"(\0[\t-~]){2}|(\0\0\0[\t-~]){2}")
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"')


def behind_registry_frame(body: bytes) -> bytes | None:
    """The JSON behind the frame; no bytes where something else is behind it; None where there is no frame."""
    lengths = [length for length in _FRAME_LENGTHS.get(body[0], ()) if length < len(body)]
    if not lengths or _BIG_ENDIAN_TEXT.match(body):
        return None
    return next((body[length:] for length in lengths if _JSON_OPENING.match(body, length)), b"")


def header_text(value: str, *, http: bool) -> str:
    """An attribute's value, as the CloudEvents bindings define it. Raises UnicodeError where it is not UTF-8."""
    value.encode()  # bytes that a reader could not decode come as lone surrogates
    if not http:
        return value
    with suppress(UnicodeError):  # some senders do not escape, and servers hand their UTF-8 on as Latin-1
        value = value.encode("latin-1").decode()
    unquoted = _QUOTED.sub(lambda quoted: re.sub(r"\\(.)", r"\1", quoted[1]), value.strip(" \t"))
    return unquote(unquoted, errors="strict")
