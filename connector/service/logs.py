"""Logs as JSON lines, or as text on a terminal. Either way an entry is one line, with secrets struck out."""

import json
import logging
import sys
from collections.abc import Sequence
from datetime import UTC, datetime

from config.settings import Settings

FIELDS = ("plant", "revision", "source", "event_id", "origin")


def redacted(text: str, secrets: Sequence[str]) -> str:
    for secret in secrets:
        text = text.replace(secret, "***")
    return text


class Formatter(logging.Formatter):
    def __init__(self, secrets: Sequence[str], as_json: bool):
        super().__init__()
        self._secrets, self._as_json = secrets, as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = redacted(record.getMessage(), self._secrets)
        fields = {name: value for name in FIELDS if (value := getattr(record, name, None)) is not None}
        if record.exc_info:
            fields["traceback"] = redacted(self.formatException(record.exc_info), self._secrets)
        if self._as_json:
            return json.dumps({"time": time, "level": record.levelname.lower(), "message": message} | fields)
        printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
        return " ".join([time, record.levelname, printable, *(f"{name}={value!r}" for name, value in fields.items())])


def configure(settings: Settings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    as_json = settings.log_format == "json" or (settings.log_format is None and not sys.stderr.isatty())
    handler.setFormatter(Formatter(settings.secrets(), as_json))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("connector").setLevel(settings.log_level.upper())
    # kafka-python logs each failed attempt, several a second; the loops report the outage once.
    logging.getLogger("kafka").setLevel(logging.WARNING if settings.log_level == "debug" else logging.CRITICAL)
