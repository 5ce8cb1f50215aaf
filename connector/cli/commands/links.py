"""`lineshift odoo run`, `check`, `restore` and `resume`"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlsplit

import typer
from typer import Argument, Option

from config.links import LinkOptions, Writing, read_overlay
from config.settings import Settings, is_loopback, load_settings
from config.text import BadFile
from connector.cli import options
from connector.cli.errors import fail, plain_errors, warn
from connector.cli.lifetime import until_signalled
from connector.links.erp import Reading, Trouble
from events.ledger.outcomes import listed
from scheduler import words

if TYPE_CHECKING:
    from connector.links.odoo.link import Odoo
    from connector.links.outward.impact import Impact, Moves
    from connector.store.database import Database as Store

odoo = typer.Typer(no_args_is_help=True, help="Plan an Odoo's work orders. The API key is LINESHIFT_ODOO_KEY.")

Address = Annotated[str | None, Argument(help="Odoo's address; else odoo_url of the settings.")]
Database = Annotated[str | None, Argument(help="Odoo's database; else odoo_database.")]
Login = Annotated[str | None, Option(help="The login of the key's user, for Odoo 17 and 18.")]
OverlayFile = Annotated[Path | None, Option(help="A file with what Odoo lacks: families, setups, tools, costs.")]
DataDir = Annotated[Path | None, Option(help="Where the embedded Postgres keeps its data.")]

STOP_SECONDS = 180
_GROUP = "Manufacturing / User has all that the link needs"


@odoo.command()
def run(
    address: Address = None,
    database: Database = None,
    login: Login = None,
    overlay: OverlayFile = None,
    write: Annotated[Writing | None, Option(help="Whether the plan is written to Odoo; off by default.")] = None,
    port: Annotated[int | None, Option(help="HTTP port; 8080 by default.")] = None,
    data_dir: DataDir = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Check the link, then run the service with it and show Odoo's factory on the board."""
    with plain_errors(), until_signalled():
        from connector.cli.commands.servers import serve_with

        settings = _settings(
            settings_file, address, database, login, overlay, odoo_write=write, port=port, data_dir=data_dir
        )
        _check(settings, with_impact=settings.odoo_write == "on")  # else the board shows it
        serve_with(settings)


@odoo.command()
def check(
    address: Address = None,
    database: Database = None,
    login: Login = None,
    overlay: OverlayFile = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Say what the link finds in Odoo, what writing would change, and what is amiss. Nothing is changed."""
    with plain_errors():
        _check(_settings(settings_file, address, database, login, overlay), with_impact=True)


@odoo.command()
def restore(
    address: Address = None,
    database: Database = None,
    login: Login = None,
    data_dir: DataDir = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Put Odoo's own dates back on work that has not started, and stop writing. The service may be running or not."""
    with plain_errors(), until_signalled():
        from connector.links.odoo.link import Odoo
        from connector.links.outward import restoring
        from connector.service.context import utc_now

        settings = _settings(settings_file, address, database, login, None, data_dir=data_dir)
        [link], erp = settings.links, Odoo(settings)
        with _store(settings, link) as store:
            _stop_writing(store, link)
            try:
                done = restoring.restore(store, link, erp, utc_now())
            except Trouble as trouble:
                fail(str(trouble), "writing is stopped; run this again to put the rest back")
            finally:
                erp.close()
        work, orders = words.count(done.operations, "work order"), words.count(done.orders, "order")
        print(f"Odoo's own dates are back on {work} of {orders}.")
        print("Nothing more is written until `lineshift odoo resume`.")
        if done.failures:
            fail(*done.failures, "run this again to put those back")


@odoo.command()
def resume(data_dir: DataDir = None, settings_file: options.SettingsFile = None) -> None:
    """After `restore`, let the link write again if it is set to."""
    with plain_errors(), until_signalled():
        from connector.links.outward.restoring import suspend

        settings = load_settings(settings_file, data_dir=data_dir)
        link = LinkOptions(name="Odoo", plant=settings.odoo_plant)
        with _store(settings, link) as store, store.begin() as connection:
            suspend(connection, link, None)
        print("The link may write again, where odoo_write or --write is on.")


@contextmanager
def _store(settings: Settings, link: LinkOptions) -> Iterator["Store"]:
    """The service's database, which must hold the link's memory."""
    from connector.embedded.postgres import embedded_postgres, running_at
    from connector.links.memory import StoredMemory
    from connector.service.logs import redacted
    from connector.store.database import Database
    from connector.store.faults import UNAVAILABLE, Unusable, explained

    folder = settings.data_dir / "postgres"
    elsewhere = "give the --data-dir, or the settings, that the service runs with"
    with ExitStack() as stack:
        if settings.database:
            url = settings.database.get_secret_value()
        elif (folder / "data").exists():
            url = running_at(folder) or stack.enter_context(embedded_postgres(folder))
        else:
            fail(f"{settings.data_dir} holds no data of Lineshift's; {elsewhere}")
        try:
            store = Database(url, settings)
            stack.callback(store.engine.dispose)
            store.migrate()
            with store.begin() as connection:
                if StoredMemory(connection, link).load().last_event is None:
                    fail(f"no link has run for plant {link.plant!r} in this database; {elsewhere}")
            yield store
        except (Unusable, *UNAVAILABLE) as error:
            fail(redacted(str(error) if isinstance(error, Unusable) else explained(error), settings.secrets()))


def _stop_writing(store: "Store", link: LinkOptions) -> None:
    """Waits until a running link has ended its last write."""
    from connector.links import condition
    from connector.links.outward.restoring import suspend
    from connector.service.context import utc_now
    from connector.store.database import is_led

    with store.begin() as connection:
        suspend(connection, link, since := utc_now())
    deadline = time.monotonic() + STOP_SECONDS
    while time.monotonic() < deadline:
        with store.begin() as connection:
            if condition.read(connection, link).suspended_at == since or not is_led(connection, link.title):
                return
        time.sleep(0.2)
    fail("the running link does not stop writing; stop the service, and run this again")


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


def _check(settings: Settings, *, with_impact: bool) -> None:
    from connector.links.odoo.link import Odoo

    link = Odoo(settings)
    try:
        _report(link, settings, with_impact)
    except Trouble as trouble:
        fail(str(trouble))
    finally:
        link.close()


def _report(link: "Odoo", settings: Settings, with_impact: bool) -> None:
    from connector.links.condition import shortened
    from connector.links.odoo.checking import TO_READ, TO_WRITE, drafts, missing_rights, strangers
    from connector.links.trial import try_out
    from connector.service.context import utc_now

    client, overlay = link.client, read_overlay(settings.odoo_overlay, lambda _: None)
    if missing := missing_rights(client, TO_READ):
        fail(*(f"the key's user lacks the right to {right}" for right in missing), _GROUP)
    print(f"Odoo {client.version} at {client.url}, database {client.database}, by {client.api}")
    reading = link.read(now := utc_now())
    print(
        *_found(reading), f"Draft orders, which are not planned until confirmed: {drafts(client)}", sep="\n", flush=True
    )
    trial = try_out(reading, settings.links[0], now, searching=with_impact)
    print(f"Orders that wait until {settings.odoo_early_days:g} days before Odoo's own start: {trial.held_back}")
    if with_impact:
        print(*_changes(trial.impact), sep="\n", flush=True)
    warnings = trial.warnings + strangers(client, overlay)
    if client.url.startswith("http:") and not is_loopback(urlsplit(client.url).hostname or ""):
        warnings.append("the address is not https, so the API key travels unencrypted")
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


def _changes(impact: "Impact") -> list[str]:
    def moves(own: "Moves") -> str:
        half, most = words.length(own.median_minutes), words.length(own.most_minutes)
        return f"{own.orders}, typically by {half} and at most by {most}" if own.orders else "0"

    def named(names: list[str]) -> str:
        return f"{len(names)} ({listed(names)})" if names else "0"

    purchases = [
        f"{name} for {order}, {words.length(abs(minutes))} {'later' if minutes > 0 else 'sooner'}"
        for name, order, minutes in ((each.name, each.order, each.later_by_minutes) for each in impact.purchases)
    ]
    return [
        f"Writing would change the dates of {words.count(impact.orders, 'order')}:",
        f"  End earlier: {moves(impact.earlier)}",
        f"  End later: {moves(impact.later)}",
        f"  Pulled forward by a day or more: {moves(impact.pulled_forward)}",
        f"  Become late: {named(impact.newly_late)}",
        f"  No longer late: {named(impact.no_longer_late)}",
        f"  Lose dates: {named(impact.unscheduled)}",
        f"  Purchases needed at another time: {len(purchases)}",
        *(f"    {purchase}" for purchase in purchases),
    ]
