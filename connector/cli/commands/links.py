"""`lineshift odoo run` and `check`"""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlsplit

import typer
from typer import Argument, Option

from config.links import Writing, read_overlay
from config.settings import Settings, is_loopback, load_settings
from config.text import BadFile
from connector.cli import options
from connector.cli.errors import fail, plain_errors, warn
from connector.cli.lifetime import until_signalled
from connector.links.erp import Reading, Trouble
from events.ledger.outcomes import listed

if TYPE_CHECKING:
    from connector.links.odoo.link import Odoo

odoo = typer.Typer(no_args_is_help=True, help="Plan an Odoo's work orders. The API key is LINESHIFT_ODOO_KEY.")

Address = Annotated[str | None, Argument(help="Odoo's address; else odoo_url of the settings.")]
Database = Annotated[str | None, Argument(help="Odoo's database; else odoo_database.")]
Login = Annotated[str | None, Option(help="The login of the key's user, for Odoo 17 and 18.")]
OverlayFile = Annotated[Path | None, Option(help="A file with what Odoo lacks: families, setups, tools, costs.")]

_GROUP = "Manufacturing / User has all that the link needs"


@odoo.command()
def run(
    address: Address = None,
    database: Database = None,
    login: Login = None,
    overlay: OverlayFile = None,
    write: Annotated[Writing | None, Option(help="Whether the plan is written to Odoo; off by default.")] = None,
    port: Annotated[int | None, Option(help="HTTP port; 8080 by default.")] = None,
    data_dir: Annotated[Path | None, Option(help="Where the embedded Postgres keeps its data.")] = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Check the link, then run the service with it and show Odoo's factory on the board."""
    with plain_errors(), until_signalled():
        from connector.cli.commands.servers import serve_with

        settings = _settings(
            settings_file, address, database, login, overlay, odoo_write=write, port=port, data_dir=data_dir
        )
        _check(settings)
        serve_with(settings)


@odoo.command()
def check(
    address: Address = None,
    database: Database = None,
    login: Login = None,
    overlay: OverlayFile = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Say what the link finds in Odoo, what it cannot map and which right is missing. Nothing is changed."""
    with plain_errors():
        _check(_settings(settings_file, address, database, login, overlay))


def _settings(
    file: Path | None, address: str | None, database: str | None, login: str | None, overlay: Path | None, **flags: Any
) -> Settings:
    flags |= {"odoo_url": address, "odoo_database": database, "odoo_login": login, "odoo_overlay": overlay}
    try:
        settings = load_settings(file, **flags)
    except BadFile as fault:
        # The key is no flag, since other users of the machine can read a command line.
        if not (sys.stdin.isatty() and "needs odoo_key" in str(fault)):
            raise
        settings = load_settings(file, **flags, odoo_key=typer.prompt("Odoo's API key", hide_input=True, err=True))
    if not settings.odoo_url:
        fail("give Odoo's address and database, or set odoo_url and odoo_database")
    return settings


def _check(settings: Settings) -> None:
    from connector.links.odoo.link import Odoo

    link = Odoo(settings)
    try:
        _report(link, settings)
    except Trouble as trouble:
        fail(str(trouble))
    finally:
        link.close()


def _report(link: "Odoo", settings: Settings) -> None:
    from connector.links.condition import shortened
    from connector.links.inward.news import tell_news
    from connector.links.inward.rehearsal import Rehearsal
    from connector.links.memory import Memory
    from connector.links.odoo.checking import TO_READ, TO_WRITE, missing_rights, strangers
    from connector.service.context import utc_now
    from events.views.snapshot import snapshot_of
    from scheduler.rules import Rules
    from scheduler.supplies import uncounted_tools
    from scheduler.unscheduled import unscheduled

    client, overlay = link.client, read_overlay(settings.odoo_overlay, lambda _: None)
    if missing := missing_rights(client, TO_READ):
        fail(*(f"the key's user lacks the right to {right}" for right in missing), _GROUP)
    print(f"Odoo {client.version} at {client.url}, database {client.database}, by {client.api}")
    reading = link.read(now := utc_now())
    for line in _found(reading):
        print(line, flush=True)
    tell_news(plant := Rehearsal(None, [], now, settings.odoo_plant, "check"), reading, Memory(), writing=False)
    snapshot = snapshot_of(plant.state)
    warnings = reading.warnings + plant.warnings + strangers(client, overlay)
    if client.url.startswith("http:") and not is_loopback(urlsplit(client.url).hostname or ""):
        warnings.append("the address is not https, so the API key travels unencrypted")
    warnings += uncounted_tools(snapshot.plant, snapshot.orders)
    warnings += [f"{step} cannot be scheduled: {why}" for step, why in unscheduled(Rules(snapshot)).items()]
    for warning in shortened(warnings):
        warn(warning)
    lacking = [f"to write, the key's user lacks the right to {right}" for right in missing_rights(client, TO_WRITE)]
    if lacking and settings.odoo_write == "on":
        fail(*lacking, _GROUP)
    for right in lacking:
        warn(right)
    print(f"Writing is {settings.odoo_write}" + ("." if lacking else ", and the key's user has every right it needs."))


def _found(reading: Reading) -> list[str]:
    plant, orders = reading.plant, [order for order in reading.orders.values() if order.open_operations]
    states = Counter(operation.state for order in orders for operation in order.operations)
    return [
        f"Work centres: {len(plant.lines)} ({listed(line.id for line in plant.lines)}), {len(reading.blocked)} blocked",
        f"Calendars: {len(plant.calendars)}, in {plant.timezone}",
        f"Orders: {len(orders)}, {sum(order.due is None for order in orders)} of them with no deadline",
        f"Work orders: {', '.join(f'{count} {state}' for state, count in states.items()) or 0}",
        f"Families: {listed(sorted({order.family for order in orders})) or 'none'}",
        f"Counted components: {len(reading.stock)}; expected receipts: {len(reading.receipts)}",
    ]
