"""The settings of the links to ERPs, and the overlay: what a plan needs that an ERP does not hold."""

from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings

from config.files import read_document, validated
from config.text import BadFile, Warn
from config.urls import is_sound
from scheduler.fields import HORIZON_DAYS, Copies, Minutes, Name, Names, Price, Quantity, Record, Tools, WholeWork
from scheduler.plant import Costs, Plant, Setups, Transfers, Zone

Writing = Literal["off", "dry-run", "on"]
ERPS = ("Odoo",)


class LinkOptions(Record):
    """What the loop needs to know, whichever the ERP."""

    name: str
    plant: str
    writing: Writing = "off"
    read_seconds: float = 30
    tolerance_minutes: int = 15
    horizon_days: float = 14
    early_days: float = 3
    nudge_secret: SecretStr | None = None

    @property
    def title(self) -> str:
        """What its lock and its stored facts are named after."""
        return f"{self.name} link of {self.plant}"

    @property
    def source(self) -> str:
        return f"lineshift/{self.name.lower()}-link"


class LinkSettings(BaseSettings):
    odoo_url: str | None = None
    odoo_database: Name | None = None
    odoo_key: SecretStr | None = None
    odoo_login: str | None = None
    odoo_api: Literal["json2", "jsonrpc"] | None = None
    odoo_company: int | None = Field(default=None, ge=1)
    odoo_plant: Annotated[Name, Field(pattern=r"^[^/.][^/]*$")] = "odoo"
    odoo_overlay: Path | None = None
    odoo_read_seconds: float = Field(default=30, gt=0, le=86_400)
    odoo_nudge_secret: SecretStr | None = Field(default=None, min_length=16)
    odoo_write: Writing = "off"
    odoo_tolerance_minutes: Minutes = 15
    odoo_horizon_days: float = Field(default=14, gt=0, le=HORIZON_DAYS)
    odoo_early_days: float = Field(default=3, ge=0, le=HORIZON_DAYS)
    odoo_calls_per_second: float | None = Field(default=None, ge=0.25, le=1000)

    @property
    def links(self) -> list[LinkOptions]:
        odoo = LinkOptions(
            name="Odoo",
            plant=self.odoo_plant,
            writing=self.odoo_write,
            read_seconds=self.odoo_read_seconds,
            tolerance_minutes=self.odoo_tolerance_minutes,
            horizon_days=self.odoo_horizon_days,
            early_days=self.odoo_early_days,
            nudge_secret=self.odoo_nudge_secret,
        )
        return [odoo] if self.odoo_url else []

    @field_validator("odoo_url")
    @classmethod
    def _is_an_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        if not is_sound(url, "https", "http") or not urlsplit(url).hostname or any(mark in url for mark in "@?# "):
            raise ValueError("must be an address such as https://odoo.example.com, with no login or query in it")
        # The address bar shows Odoo's web client, which is under one of these.
        return url.rstrip("/").removesuffix("/odoo").removesuffix("/web") if urlsplit(url).path else url

    @field_validator("odoo_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        text = key.get_secret_value().strip() if key else ""
        if not (text.isascii() and text.isprintable()):
            raise ValueError("holds characters that no API key has")
        return SecretStr(text) if text else None

    @model_validator(mode="after")
    def _odoo_is_whole(self) -> Self:
        if self.odoo_url and not self.odoo_database:
            raise ValueError("odoo_url needs odoo_database")
        if self.odoo_url and not self.odoo_key:
            raise ValueError("odoo_url needs odoo_key: put Odoo's API key in LINESHIFT_ODOO_KEY")
        if self.odoo_api == "jsonrpc" and not self.odoo_login:
            raise ValueError("odoo_api: jsonrpc needs odoo_login, the login of the key's user")
        return self


class LineExtras(Record):
    unit: Name | None = None
    families: list[Name] | None = None
    mounted: Name | None = None
    setups: Setups | None = None
    unlimited: bool = False


class OperationExtras(Record):
    tools: Tools = []
    wait_minutes: Minutes = 0
    transfer_quantity: Quantity | None = None


class ProductExtras(Record):
    family: Name | None = None
    late_per_day: Price | None = None
    operations: dict[Name, OperationExtras] = {}

    def operation(self, name: str) -> OperationExtras:
        return self.operations.get(name, OperationExtras())


class PlantExtras(Record):
    """These mean what they mean in a plant file."""

    timezone: Zone | None = None
    setups: Setups = Setups()
    transfers: Transfers = Transfers()
    costs: Costs = Costs()
    tools: dict[Name, Copies] = {}
    max_early_days: float | None = Field(default=None, ge=0, le=HORIZON_DAYS)
    freeze_minutes: Minutes = 0
    protect_due_dates: bool = True
    repair_minutes: WholeWork = 240
    overrun_minutes: WholeWork = 15
    resequence_cost: Price = 0
    plan_for: Literal["expected", "stated"] | None = None


class Overlay(PlantExtras):
    lines: dict[Name, LineExtras] = {}
    categories: dict[Name, ProductExtras] = {}
    products: dict[Name, ProductExtras] = {}
    count_stock: bool = True
    uncounted: Names = []
    urgent_factor: float = Field(default=5, ge=1, le=1000)
    overdue_receipt_minutes: WholeWork = 1440


def read_overlay(path: Path | None, warn: Warn) -> Overlay:
    if path is None:
        return Overlay()
    overlay = validated(Overlay, read_document(path, warn), path, warn)
    if faults := Plant(id="overlay", lines=[], setups=overlay.setups).idle_settings():
        raise BadFile(path, *faults)
    return overlay
