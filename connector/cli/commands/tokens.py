"""`lineshift tokens`"""

import json
from typing import Annotated, Any

from typer import Argument, Option, Typer

from connector.cli import options
from connector.cli.client import Client
from connector.cli.errors import fail, plain_errors, say, warn
from connector.service.callers import Role

tokens = Typer(help="Make, list and revoke named tokens. This needs the write token.", no_args_is_help=True)

TokenName = Annotated[str, Argument(help="The person, terminal or system. Its events are recorded under this name.")]


@tokens.command()
def create(
    name: TokenName,
    role: Annotated[Role, Option(help="A viewer reads, an operator also reports, and a planner changes the plan.")],
    plant: Annotated[list[str] | None, Option(help="A plant's id; repeat it for several.")] = None,
    all_plants: Annotated[bool, Option("--all-plants", help="Every plant, and those yet to be made.")] = False,
    user_header: Annotated[
        str | None, Option(metavar="HEADER", help="For a sign-on proxy: the header in which it names the user.")
    ] = None,
    url: options.Url = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Print a new token. It cannot be shown again."""
    if bool(plant) == all_plants:
        fail("give either --plant or --all-plants")
    wanted = {"name": name, "role": role, "plants": plant or None, "user_header": user_header}
    with plain_errors():
        made = Client.of(url, settings_file).post("/tokens", wanted)
    for warning in made["warnings"]:
        warn(warning)
    print(made["token"])


@tokens.command("list")
def list_tokens(
    as_json: options.Json = False, url: options.Url = None, settings_file: options.SettingsFile = None
) -> None:
    """Each token's name, role and plants."""
    with plain_errors():
        listed = Client.of(url, settings_file).get("/tokens")
    print(json.dumps(listed, indent=1) if as_json else "\n".join(map(_described, listed)) or "No named tokens.")


@tokens.command()
def revoke(name: TokenName, url: options.Url = None, settings_file: options.SettingsFile = None) -> None:
    """The token stops working at once. The events that it sent keep its name."""
    with plain_errors():
        Client.of(url, settings_file).delete("/tokens", name=name)
    say(f"Revoked the token of {name}.")


def _described(token: dict[str, Any]) -> str:
    proxy = f", for the users that {token['user_header']} names" if token["user_header"] else ""
    plants = ", ".join(token["plants"] or ["all plants"])
    return f"{token['name']}: {token['role']} of {plants}{proxy}; made {token['created_at'][:10]}"
