"""`lineshift migrate`"""

from typing import Annotated

from typer import Option

from config.settings import load_settings
from connector.cli import options
from connector.cli.errors import fail, plain_errors


def migrate(
    database: Annotated[str | None, Option(metavar="URL", help="Your Postgres, as the tables' owner.")] = None,
    settings_file: options.SettingsFile = None,
) -> None:
    """Make or upgrade the tables, for a service whose own role may not."""
    from connector.service.logs import redacted
    from connector.store.database import Database
    from connector.store.faults import UNAVAILABLE, Unusable, explained

    with plain_errors():
        settings = load_settings(settings_file, database=database)
    if settings.database is None:
        fail("--database: give the URL; the embedded Postgres is migrated by `lineshift serve`")
    try:
        store = Database(settings.database.get_secret_value(), settings)
        store.migrate()
    except Unusable as error:
        fail(redacted(str(error), settings.secrets()))
    except UNAVAILABLE as error:
        fail(redacted(explained(error), settings.secrets()))
    print(f"The tables in schema {store.schema} are up to date.")
