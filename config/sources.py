"""A source says how another system's messages become Lineshift's events."""

import os
import tomllib
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

import jmespath
from jmespath.exceptions import JMESPathError
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr, model_validator

from scheduler.plant import Zone

PRESETS = ("debezium", "erpnext", "odoo")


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
    preset: Literal["debezium", "erpnext", "odoo"] | None = None
    topic: str | None = Field(default=None, pattern=r"^[A-Za-z0-9._-]{1,249}$")
    secret: SecretStr | None = None
    secret_variable: str | None = None
    signature_header: str | None = None
    format: Literal["json", "debezium"] = "json"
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
        if self.topic is None and not self.secret:
            unset = f" ({self.secret_variable} is not set)" if self.secret_variable else ""
            raise ValueError(f"source {self.name!r} has no topic, so it is a webhook and needs a secret{unset}")
        return self


def _overlaid(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; anything else is replaced."""
    return base | {
        key: _overlaid(base[key], value) if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in over.items()
    }
