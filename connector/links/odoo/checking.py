"""What the key's user may do in Odoo, and which names of the overlay Odoo does not know."""

from config.links import Overlay
from connector.links.odoo.client import Client
from connector.links.odoo.records import MODELS

TO_READ = [(model, "read") for model in MODELS]
TO_WRITE = [("mrp.production", "write"), ("mrp.workorder", "write")]
TO_WRITE += [("resource.calendar.leaves", operation) for operation in ("write", "unlink")]


def drafts(client: Client) -> int:
    return len(client.search("mrp.production", [("state", "=", "draft")], "state"))


def missing_rights(client: Client, rights: list[tuple[str, str]]) -> list[str]:
    client.connect()

    def has(model: str, operation: str) -> bool:
        if client.major < 18:
            return bool(client.call(model, "check_access_rights", operation=operation, raise_exception=False))
        return bool(client.call(model, "has_access", [], operation=operation))

    return [f"{operation} on {model}" for model, operation in rights if not has(model, operation)]


def strangers(client: Client, overlay: Overlay) -> list[str]:
    """A reading knows only the products of open orders, so it cannot tell a misspelt name from an idle one."""

    def names(model: str, fields: str) -> set[str]:
        rows = client.search(model, [], fields)
        rows += client.search(model, [], fields, lang="en_US") if client.translates else []
        return {row[field] for row in rows for field in fields.split()}

    products = (
        names("product.product", "name display_name default_code") if overlay.products or overlay.uncounted else set()
    )
    operations = [name for extras in (overlay.products | overlay.categories).values() for name in extras.operations]
    sections = [
        ("products", overlay.products, products, "product"),
        ("uncounted", overlay.uncounted, products, "product"),
        ("categories", overlay.categories, names("product.category", "name complete_name"), "product category"),
        ("operations", dict.fromkeys(operations), names("mrp.routing.workcenter", "name"), "operation"),
    ]
    return [
        f"the overlay's {section}: Odoo has no {what} {name!r}"
        for section, given, known, what in sections
        for name in given
        if name not in known
    ]
