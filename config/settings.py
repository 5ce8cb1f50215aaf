"""The service's settings. A flag outranks a `LINESHIFT_…` variable, which outranks the settings file."""

import ipaddress
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import EnvSettingsSource, NoDecode, SettingsConfigDict, SettingsError

from config.files import read_document
from config.links import LinkSettings
from config.mqtt import MachineSettings, refuse_overlaps
from config.sources import Source
from config.text import BadFile
from config.urls import is_sound, passwords_in, split_hosts
from scheduler.solver import MAX_THREADS
from scheduler.validation import describe, refuse_repeats, unknown_fields

DEFAULT_FILE = Path("lineshift.toml")


def _split(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


Topic = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")]
Seconds = Annotated[float, Field(ge=0, le=86_400)]


class Settings(LinkSettings, MachineSettings):
    model_config = SettingsConfigDict(
        env_prefix="LINESHIFT_", env_ignore_empty=True, extra="ignore", frozen=True, allow_inf_nan=False
    )

    host: str = "127.0.0.1"
    port: int = Field(default=8080, ge=0, le=65535)
    url: str | None = None
    read_token: SecretStr | None = Field(default=None, min_length=16)
    write_token: SecretStr | None = Field(default=None, min_length=16)
    token: SecretStr | None = None  # a named one, for the commands that talk to a service
    plant: Annotated[list[Path], NoDecode, BeforeValidator(_split)] = []
    log_format: Literal["json", "text"] | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    database: SecretStr | None = None
    database_schema: str | None = Field(default=None, pattern=r"^[A-Za-z_][A-Za-z0-9_-]{0,62}$")
    database_sslmode: Literal["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] | None = None
    database_sslrootcert: Path | None = None
    database_sslcert: Path | None = None
    database_sslkey: Path | None = None
    data_dir: Path = Field(default_factory=lambda: user_data_path("lineshift"))
    retention_days: float = Field(default=30, gt=0, le=36_500)

    kafka: str | None = None
    kafka_group: str = Field(default="lineshift", min_length=1)
    kafka_tls: bool = False
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = None
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_oauth_url: SecretStr | None = None
    kafka_oauth_scope: str | None = None
    kafka_oauth_token_file: Path | None = None
    kafka_oauth_extensions: dict[str, str] = {}
    kafka_compression: Literal["none", "gzip", "snappy", "lz4", "zstd"] = "lz4"
    kafka_timeout_seconds: int = Field(default=6, ge=6, le=60)
    kafka_max_bytes: int = Field(default=16 << 20, ge=1_000_000, le=16 << 20)
    events_topics: Annotated[list[Topic], NoDecode, BeforeValidator(_split), Field(min_length=1)] = ["lineshift.events"]
    assignments_topic: Topic = "lineshift.assignments"
    revisions_topic: Topic = "lineshift.revisions"
    dead_letters_topic: Topic = "lineshift.dead-letters"

    search_seconds: Seconds = 1
    search_threads: int | None = Field(default=None, ge=1, le=MAX_THREADS)
    improve_seconds: Seconds = 10
    improve_threshold: float = Field(default=0.02, ge=0, le=1)
    wait_seconds: Seconds = 600

    sources: list[Source] = []
    schema_registry_url: SecretStr | None = None
    schema_registry_ca_file: Path | None = None
    webhook_url: SecretStr | None = None
    webhook_secret: SecretStr | None = Field(default=None, min_length=16)

    @property
    def incoming_topics(self) -> list[str]:
        return [*self.events_topics, *(source.topic for source in self.sources if source.topic)]

    @property
    def outgoing_topics(self) -> dict[str, str]:
        return {
            "assignments": self.assignments_topic,
            "revisions": self.revisions_topic,
            "dead-letters": self.dead_letters_topic,
        }

    def mqtt_sources(self, *, sparkplug: bool) -> list[Source]:
        return [source for source in self.sources if source.mqtt_topics and (source.format == "sparkplug") == sparkplug]

    @property
    def plain_mqtt_topics(self) -> list[str]:
        return [*self.mqtt_events_topics, *(t for s in self.mqtt_sources(sparkplug=False) for t in s.mqtt_topics)]

    def secrets(self) -> list[str]:
        """Every text that must not reach a log or an error."""
        held = [value for _, value in self] + [source.secret for source in self.sources]
        secrets = [value.get_secret_value() for value in held if isinstance(value, SecretStr)]
        for url in filter(None, (self.database, self.webhook_url, self.kafka_oauth_url, self.schema_registry_url)):
            secrets += passwords_in(url.get_secret_value())
        return sorted({secret for secret in secrets if secret}, key=len, reverse=True)

    def require_safe_address(self) -> None:
        if not is_loopback(self.host) and not (self.read_token and self.write_token):
            raise BadFile("settings", f"host: {self.host} is not loopback, so read_token and write_token must be set")
        if bool(self.read_token) != bool(self.write_token) or (self.read_token and self.read_token == self.write_token):
            raise BadFile("settings", "read_token and write_token must both be set, and differ")

    @field_validator("database")
    @classmethod
    def _is_postgres(cls, url: SecretStr | None) -> SecretStr | None:
        one_host = url
        with suppress(ValueError):  # a list with a bad port is refused as it stands
            one_host = url and SecretStr(split_hosts(url.get_secret_value())[0])
        _require_url(one_host, "postgresql", "postgres", "postgresql+psycopg2", "postgresql+psycopg")
        return url

    @field_validator("webhook_url", "kafka_oauth_url", "schema_registry_url")
    @classmethod
    def _is_http(cls, url: SecretStr | None) -> SecretStr | None:
        return _require_url(url, "https", "http")

    @field_validator("kafka")
    @classmethod
    def _lists_hosts(cls, hosts: str | None) -> str | None:
        for host in (hosts or "local").split(","):
            _, colon, port = host.strip().rpartition(":")
            if not host.strip() or "/" in host or "@" in host or (colon and not (port.isdigit() and int(port) < 65536)):
                raise ValueError("must be 'local' or a list such as broker1:9092,broker2:9092")
        return hosts

    @field_validator(
        "database_sslrootcert",
        "database_sslcert",
        "database_sslkey",
        "kafka_ca_file",
        "kafka_cert_file",
        "kafka_key_file",
        "kafka_oauth_token_file",
        "schema_registry_ca_file",
    )
    @classmethod
    def _exists(cls, path: Path | None) -> Path | None:
        if path is not None and not path.is_file():
            raise ValueError(f"there is no file {path}")
        return path

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if (self.kafka_sasl == "OAUTHBEARER") != bool(self.kafka_oauth_url or self.kafka_oauth_token_file):
            raise ValueError("kafka_sasl OAUTHBEARER goes with kafka_oauth_url or kafka_oauth_token_file")
        if self.kafka_oauth_url and self.kafka_oauth_token_file:
            raise ValueError("give kafka_oauth_url or kafka_oauth_token_file, not both")
        if self.kafka_sasl and not (self.kafka_oauth_token_file or (self.kafka_username and self.kafka_password)):
            raise ValueError("kafka_sasl needs kafka_username and kafka_password")
        if self.webhook_url and not self.webhook_secret:
            raise ValueError("webhook_url needs a webhook_secret to sign with")
        refuse_repeats("sources", (source.name for source in self.sources))
        refuse_repeats("topics", [*self.incoming_topics, *self.outgoing_topics.values()])
        refuse_overlaps(self.plain_mqtt_topics)
        refuse_overlaps([topic for source in self.mqtt_sources(sparkplug=True) for topic in source.mqtt_topics])
        return self


def load_settings(file: Path | None = None, **flags: Any) -> Settings:
    file = file or (Path(name) if (name := os.environ.get("LINESHIFT_SETTINGS")) else None)
    file = file or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    values = read_document(file, warnings.warn) if file else {}
    if file and (unknown := [str(field) for field in unknown_fields(Settings, values)]):
        raise BadFile(file, *unknown)
    if file and isinstance(plants := _split(values.get("plant")), list):
        values["plant"] = [file.parent / str(plant) for plant in plants]
    if file and isinstance(values.get("odoo_overlay"), str):
        values["odoo_overlay"] = file.parent / values["odoo_overlay"]
    try:
        values |= EnvSettingsSource(Settings)()
        return Settings(**values | {name: value for name, value in flags.items() if value not in (None, [])})
    except ValidationError as error:
        raise BadFile("settings", *describe(error, show_values=False)) from None
    except SettingsError as error:
        raise BadFile("settings", f"{error}; it must be JSON") from None


def drop_service_link() -> None:
    """Kubernetes and Docker set LINESHIFT_PORT=tcp://ADDRESS beside a service named lineshift. It is no setting."""
    if os.environ.get("LINESHIFT_PORT", "").startswith(("tcp://", "udp://", "sctp://")):
        del os.environ["LINESHIFT_PORT"]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _require_url(url: SecretStr | None, *schemes: str) -> SecretStr | None:
    if url and not is_sound(url.get_secret_value(), *schemes):
        raise ValueError(f"must be a URL that starts with {schemes[0]}://, with any @ or / in its password %-encoded")
    return url
