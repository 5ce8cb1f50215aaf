"""Odoo's ways of writing times and names."""

from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime

from connector.links.odoo.client import Row

# An order's name and an operation's must fit in one id.
LONGEST_NAME = 80


def moment(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def moment_or_none(text: str | bool) -> datetime | None:
    """Odoo gives false for an empty field."""
    return moment(text) if isinstance(text, str) else None


def as_text(at: datetime) -> str:
    return at.astimezone(UTC).strftime("%Y-%m-%d %H:%M:%S")


def name_of(row: Row, field: str = "name") -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in row[field] or "")
    return " ".join(printable.split())[:LONGEST_NAME].strip() or f"#{row['id']}"


def aliases(product: Row) -> list[str]:
    """What an overlay may call it, the most exact last."""
    return [*product.get("in_english", ()), *(product[field] for field in ("name", "display_name", "default_code"))]


def unique_names(rows: Iterable[Row], field: str = "name") -> dict[int, str]:
    """Of several with one name, the oldest keeps it bare."""
    names, uses = {}, Counter[str]()
    for row in rows:
        name = name_of(row, field)
        names[row["id"]] = f"{name} #{row['id']}" if uses[name] else name
        uses[name] += 1
    return names
