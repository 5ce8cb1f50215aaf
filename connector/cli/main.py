"""The `lineshift` command."""

from importlib.metadata import version
from typing import Annotated, Any

import typer

from config.settings import drop_service_link
from connector.cli.commands import (
    integration,
    links,
    machines,
    migrate,
    operations,
    order_books,
    replay,
    servers,
    solve,
    tokens,
)

# Typer's own tracebacks show local variables, and so could show a password.
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(version("lineshift"))
        raise typer.Exit


@app.callback()
def lineshift(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Keeps a factory's line schedule right as orders, delays and breakdowns arrive."""


app.command()(servers.demo)
app.command()(servers.serve)
app.command()(solve.solve)
app.command()(replay.replay)
app.command()(servers.broker)
app.command()(migrate.migrate)
app.add_typer(links.odoo, name="odoo")
_RUNNING = "With a running service"
app.command(rich_help_panel=_RUNNING)(operations.status)
app.command(rich_help_panel=_RUNNING)(operations.send)
app.command("import", rich_help_panel=_RUNNING)(order_books.import_orders)
app.command(rich_help_panel=_RUNNING)(order_books.export)
app.command(rich_help_panel=_RUNNING)(replay.export_events)
app.command(rich_help_panel=_RUNNING)(operations.republish)
app.command(rich_help_panel=_RUNNING)(operations.passed_over)
app.add_typer(operations.dead_letters, name="dead-letters", rich_help_panel=_RUNNING)
app.add_typer(tokens.tokens, name="tokens", rich_help_panel=_RUNNING)
app.command()(machines.listen)
app.command("map")(integration.map_sample)


def _show_flags_plainly(command: Any) -> None:
    """Typer's help gives each flag a `<bool>`, as if it took a value."""
    for parameter in command.get_params(typer.Context(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _show_flags_plainly(subcommand)


def main() -> None:
    drop_service_link()
    command = typer.main.get_command(app)
    _show_flags_plainly(command)
    command(prog_name="lineshift")
