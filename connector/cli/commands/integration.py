"""`lineshift map`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from config.settings import load_settings
from config.sources import PRESETS, Source
from config.text import read_bytes
from connector.cli import options
from connector.cli.errors import fail, plain_errors, warn
from scheduler.plant import Line


def map_sample(
    source: Annotated[str, Argument(help=f"A source of the settings, or a preset: {', '.join(PRESETS)}.")],
    sample: Annotated[Path, Argument(help="A file with one message of that source.")],
    settings_file: options.SettingsFile = None,
) -> None:
    """Show the events that another system's message would become. Nothing is sent."""
    from connector.erp.mapping import translate
    from connector.sheets.plant.workbook import read_any_plant

    with plain_errors():
        presets = {name: Source.model_validate({"name": name, "preset": name, "topic": name}) for name in PRESETS}
        settings = load_settings(settings_file)
        sources = presets | {entry.name: entry for entry in settings.sources}
        if source not in sources:
            fail(f"there is no source {source!r}; there are {', '.join(sources)}")

        def lines() -> list[Line]:
            plants = [read_any_plant(path, warn) for path in settings.plant]
            return next((plant.lines for plant in plants if sources[source].plant in (None, plant.id)), [])

        events, why_none, _ = translate(sources[source], read_bytes(sample), lines=lines)
    if why_none:
        print(f"No event: {why_none.reason}.")
    for mapped in events:
        for warning in mapped.event.warnings:
            warn(warning)
        shown = {name: value for name, value in mapped.event.document.items() if name in ("type", "time", "data")}
        print(json.dumps(shown, indent=1))
