"""Turns the library's errors into one, which says how to mend the cause where that is known."""

from collections.abc import Iterator
from contextlib import contextmanager

from kafka import errors

_TOO_LARGE = "raise the topic's max.message.bytes, and any lower kafka_max_bytes; a line's queue may take up to 16 MiB"
_REPLACED = "another copy has taken over, or another installation has the same kafka_group"
_SESSION = "have group.min.session.timeout.ms and group.max.session.timeout.ms allow kafka_timeout_seconds plus 2 s"
_REMEDIES = {
    errors.TopicAuthorizationFailedError: "allow Read on the incoming topics, and Write on the outgoing ones",
    errors.GroupAuthorizationFailedError: "allow Read on the group that kafka_group names",
    errors.TransactionalIdAuthorizationFailedError: "allow Write on the transactional id, kafka_group plus -relay",
    errors.UnsupportedCompressionTypeError: "set kafka_compression to none",
    errors.MessageSizeTooLargeError: _TOO_LARGE,
    errors.RecordListTooLargeError: _TOO_LARGE,
    errors.ProducerFencedError: _REPLACED,
    errors.InvalidProducerEpochError: _REPLACED,
    errors.InvalidTransactionTimeoutError: "raise transaction.max.timeout.ms to 3 times kafka_timeout_seconds",
    errors.InvalidSessionTimeoutError: _SESSION,
}


class BusError(Exception):
    """Kafka cannot be used just now. The client is to be thrown away and built again."""


@contextmanager
def talking_to_kafka(about: str = "") -> Iterator[None]:
    # The library raises more than its own errors when a broker goes away in mid-call.
    try:
        yield
    except BusError:
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, errors.KafkaError) else repr(error)
        # The library often wraps the broker's error in a general one, and keeps only its name.
        remedies = [remedy for kind, remedy in _REMEDIES.items() if kind.__name__ in f"{error!r} {error}"]
        raise BusError("; ".join([f"Kafka: {about}{': ' * bool(about)}{cause}", *remedies[:1]])) from error
