"""A source says how another system's messages become Lineshift's events."""

import os
import re
import tomllib
from datetime import timedelta
from importlib.resources import files
from typing import Annotated, Any, Literal, Self, get_args

import jmespath
from jmespath.exceptions import JMESPathError
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr, model_validator

from config.mqtt import TopicFilters
from scheduler.plant import Zone

Preset = Literal["debezium", "erpnext", "odoo", "sparkplug", "umh"]
PRESETS = get_args(Preset)
# A host must hear all of a node's messages, since they are numbered together.
_WHOLE_NODES = re.compile(r"spBv1\.0(/[^/]+(/\+/[^/]+)?)?/#")


def _is_expression(text: str) -> str:
    try:
        jmespath.compile(text)
    except JMESPathError as error:
        raise ValueError(f"is not a JMESPath expression: {str(error).splitlines()[0].rstrip(':')}") from None
    return text


Expression = Annotated[str, AfterValidator(_is_expression)]


class Rule(BaseModel):
    """The first rule whose `when` holds decides. With no `type`, the message is let pass."""

    each: Expression | None = None  # a list: the rule is tried for each entry, which it sees as `each`
    when: Expression = "`true`"
    type: str | None = None
    data: dict[str, Expression] = {}
    time: Expression | None = None  # when it happened; else when the message was sent
    refuse: str | None = None  # a reason to send the message to the dead letters
    key: Expression | None = None  # in place of the source's
    note: dict[str, Expression] = {}  # kept under the key, for `recall` in later messages
    go_on: bool = False  # the rules below are tried too


class Source(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str = Field(pattern=r"^[A-Za-z0-9_-]{1,60}$")
    preset: Preset | None = None
    topic: str | None = Field(default=None, pattern=r"^[A-Za-z0-9._-]{1,249}$")
    mqtt_topics: TopicFilters = []
    silence_seconds: float | None = Field(default=None, gt=0, le=366 * 86_400)  # for a sender that repeats its states
    secret: SecretStr | None = None
    secret_variable: str | None = None
    signature_header: str | None = None
    format: Literal["json", "debezium", "sparkplug"] = "json"
    plant: str | None = None
    timezone: Zone | None = None
    key: Expression | None = None
    version: Expression | None = None
    status: Expression | None = None
    open_statuses: list[str] = []  # those that need no entry in lookups.status, and draw no warning
    fields: dict[str, Expression] = {}
    terms: dict[str, Expression] = {}  # worked out in turn, for other expressions to use as `terms.NAME`
    lookups: dict[str, dict[str, Any]] = {}
    rules: list[Rule] = Field(min_length=1)

    @property
    def lapses_after(self) -> timedelta | None:
        return timedelta(seconds=self.silence_seconds) if self.silence_seconds else None

    @model_validator(mode="before")
    @classmethod
    def _over_its_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if name := given.get("secret_variable"):
            given = given | {"secret": os.environ.get(str(name)) or None}
        if given.get("preset") is None:
            return given
        if given["preset"] not in PRESETS:
            raise ValueError(f"preset: must be one of {', '.join(PRESETS)}")
        return _overlaid(tomllib.loads(files("config").joinpath(f"presets/{given['preset']}.toml").read_text()), given)

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        if self.topic is None and not self.mqtt_topics and not self.secret:
            unset = f" ({self.secret_variable} is not set)" if self.secret_variable else ""
            raise ValueError(f"source {self.name!r} has no topic, so it is a webhook and needs a secret{unset}")
        return self

    @model_validator(mode="after")
    def _fits_its_topics(self) -> Self:
        if self.format == "debezium" and self.mqtt_topics:
            raise ValueError("mqtt_topics: Debezium's messages are read only from Kafka and webhooks")
        if self.format == "sparkplug" and not all(map(_WHOLE_NODES.fullmatch, self.mqtt_topics or [""])):
            raise ValueError("mqtt_topics: each must be spBv1.0/#, spBv1.0/GROUP/# or spBv1.0/GROUP/+/NODE/#")
        if self.format != "sparkplug" and any(topic.startswith("spBv1.0/") for topic in self.mqtt_topics):
            raise ValueError('mqtt_topics: Sparkplug needs preset = "sparkplug"')
        return self


def _overlaid(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; anything else is replaced."""
    return base | {
        key: _overlaid(base[key], value) if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in over.items()
    }
