"""The settings for machines' signals, and for the MQTT broker that may carry them."""

from contextlib import suppress
from itertools import combinations, zip_longest
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, FilePath, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode


def _is_filter(text: str) -> str:
    levels = text.split("/")
    misplaced = any(len(level) > 1 and ("+" in level or "#" in level) for level in levels) or "#" in levels[:-1]
    if not text or misplaced or not text.isprintable():
        raise ValueError("must be an MQTT topic, in which + stands for one whole level, and # for all at the end")
    if levels[0] == "$share":
        raise ValueError("must not be a shared subscription: one copy reads at a time, and the others stand by")
    return text


TopicFilters = Annotated[
    list[Annotated[str, AfterValidator(_is_filter)]],
    BeforeValidator(lambda value: [part.strip() for part in value.split(",")] if isinstance(value, str) else value),
]


def overlap(one: str, other: str) -> bool:
    """Whether some topic fits both filters. A topic is a filter too."""
    for ours, theirs in zip_longest(one.split("/"), other.split("/")):
        if "#" in (ours, theirs):
            return True
        if None in (ours, theirs) or (ours != theirs and "+" not in (ours, theirs)):
            return False
    return True


def refuse_overlaps(filters: list[str]) -> None:
    for one, other in combinations(filters, 2):
        if overlap(one, other):
            raise ValueError(f"mqtt_topics: {one} and {other} overlap, so a message could count twice")


class MachineSettings(BaseSettings):
    count_seconds: float = Field(default=60, ge=0.1, le=60)
    silence_seconds: float = Field(default=600, gt=0, le=366 * 86_400)

    mqtt: str | None = None
    mqtt_username: str | None = None
    mqtt_password: SecretStr | None = None
    mqtt_ca_file: FilePath | None = None
    mqtt_cert_file: FilePath | None = None
    mqtt_key_file: FilePath | None = None
    mqtt_version: Annotated[Literal["5", "3.1.1"], BeforeValidator(str)] = "5"
    mqtt_client_id: str | None = Field(default=None, pattern=r"^[!-~]{1,100}$")
    mqtt_host_id: str = Field(default="lineshift", pattern=r"^[^/+#\x00-\x1f]{1,100}$")
    mqtt_events_topics: Annotated[TopicFilters, NoDecode] = []
    mqtt_queues_topic: str | None = Field(default=None, pattern=r"^[^$+#\x00-\x1f][^+#\x00-\x1f]{0,200}$")

    @field_validator("mqtt")
    @classmethod
    def _is_broker(cls, url: str | None) -> str | None:
        if url is None:
            return None
        if "@" in url:
            raise ValueError("must hold no login; give mqtt_username and mqtt_password")
        with suppress(ValueError):
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            if parts.scheme in ("mqtt", "mqtts") and parts.hostname and parts.port != 0 and parts.path in ("", "/"):
                return f"{parts.scheme}://{parts.netloc}"
        raise ValueError("must be mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if self.mqtt_password and not self.mqtt_username:
            raise ValueError("mqtt_password needs mqtt_username")
        if self.mqtt_key_file and not self.mqtt_cert_file:
            raise ValueError("mqtt_key_file needs mqtt_cert_file")
        if (self.mqtt_ca_file or self.mqtt_cert_file) and (self.mqtt or "").startswith("mqtt://"):
            raise ValueError("mqtt: must start with mqtts://, or mqtt_ca_file and mqtt_cert_file would go unused")
        return self
