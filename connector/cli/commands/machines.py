"""`lineshift listen`"""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import TypeAdapter, ValidationError
from typer import Option

from config.mqtt import TopicFilters
from config.settings import load_settings
from connector.cli import options
from connector.cli.errors import fail, plain_errors, printable, say, warn
from scheduler.validation import describe
from scheduler.words import count

if TYPE_CHECKING:
    from connector.mqtt.survey import Stream

Mqtt = Annotated[str | None, Option(metavar="URL", help="The MQTT broker, such as mqtt://broker:1883.")]

_MAPPED, _FAULTY, _UNMAPPED = "Mapped", "To be mended", "Not mapped"


def listen(
    mqtt: Mqtt = None,
    seconds: Annotated[float, Option(min=0, max=86_400, help="How long to listen. Ctrl-C ends it sooner.")] = 60,
    topic: Annotated[list[str] | None, Option(help="A topic filter; repeat it for several. Else all, by #.")] = None,
    plant: Annotated[list[Path] | None, Option(help="A plant file, to check the lines' names against.")] = None,
    rebirth: Annotated[bool, Option(help="Ask Sparkplug nodes for their births, which name the metrics.")] = True,
    as_json: options.Json = False,
    settings_file: options.SettingsFile = None,
) -> None:
    """List the topics and metrics on an MQTT broker, and what each would become. Nothing is stored."""
    from connector.bus.errors import BusError
    from connector.mqtt import require_extra
    from connector.sheets.plant.workbook import read_any_plant

    with plain_errors():
        settings = load_settings(settings_file, mqtt=mqtt, plant=plant)
        if settings.mqtt is None:
            fail("--mqtt: give the broker, here or in the settings")
        require_extra()
        from connector.mqtt.survey import Survey

        survey = Survey(settings, [read_any_plant(path, warn) for path in settings.plant])
    try:
        filters = TypeAdapter(TopicFilters).validate_python(topic or ["#"])
        say(f"Listening to {settings.mqtt} for {seconds:g} s.")
        survey.listen(filters, seconds, rebirth=rebirth)
    except ValidationError as error:
        fail(*describe(error, None, ("--topic",)))
    except BusError as error:
        fail(str(error))
    streams = sorted(survey.streams.values(), key=lambda stream: stream.stream)
    if as_json:
        print(json.dumps([asdict(s) | {"readings": list(map(asdict, s.readings.values()))} for s in streams], indent=1))
    elif streams:
        print(printable("\n".join(_report(streams))))
    if not streams:
        warn("nothing was heard. Machines that tell only of changes may be quiet, or this user may not read the topics")
    elif not settings.plant:
        warn("with no --plant, the lines' names were not checked")
    for node in survey.unborn:
        warn(f"Sparkplug node {node} gave no birth, so some of its metrics may be missing")
    if survey.unlisted:
        warn(f"{count(survey.unlisted, 'message')} of further streams are not listed; narrow it with --topic")


def _report(streams: list["Stream"]) -> Iterator[str]:
    for heading in (_MAPPED, _FAULTY, _UNMAPPED):
        if listed := [stream for stream in streams if _heading(stream) == heading]:
            yield f"{heading} ({len(listed)}):"
        for stream in listed:
            by = f", source {stream.source}" if stream.source else f", preset {stream.preset}" if stream.preset else ""
            yield f"  {stream.stream}  ({count(stream.messages, 'message')}{by})"
            for reading in stream.readings.values():
                yield f"    {' '.join(reading.heard.split())}  ->  {reading.becomes}"
    for preset in sorted({stream.preset for stream in streams if stream.preset}):
        yield f"\nNo source reads the streams of preset {preset} yet. Add to the settings:"
        yield f'[[sources]]\nname = "{preset}"\npreset = "{preset}"'


def _heading(stream: "Stream") -> str:
    kinds = {reading.kind for reading in stream.readings.values()} - {"unmapped"}
    return _UNMAPPED if not kinds else _MAPPED if kinds == {"mapped"} else _FAULTY
