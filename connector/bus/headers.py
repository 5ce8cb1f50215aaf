"""Lets a record through whose header's name is not UTF-8.

Brokers accept such a record. kafka-python raises at it on every try, and offers no hook, so its
reader of one record is wrapped here.
"""

from typing import Any

from kafka.record.default_records import DefaultRecordBatch


class UnreadableName(str):
    """A header's name, with its stray bytes spelt as escapes."""


class _Lenient(bytearray):
    """A header's name is all that the library decodes of a batch."""

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _Lenient(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "strict") -> str:
        try:
            return super().decode(encoding, errors)
        except UnicodeDecodeError:
            return UnreadableName(super().decode(encoding, "backslashreplace"))


_read_strictly = DefaultRecordBatch._read_msg


def _read(batch: Any) -> Any:
    try:
        return _read_strictly(batch)
    except UnicodeDecodeError:
        batch._buffer = _Lenient(batch._buffer)  # the batch's position moves only after a whole record
        return _read_strictly(batch)


def tolerate_unreadable_names() -> None:
    DefaultRecordBatch._read_msg = _read
