"""Strikes with each fault in turn, then checks every guarantee."""

import itertools
import random
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from benchmarks import report
from benchmarks.chaos import kafka_faults, postgres_faults, process_faults
from benchmarks.chaos.installation import Installation

# Each takes the installation, and ends with its cause mended.
FAULTS = {fault.__name__: fault for fault in process_faults.ALL + postgres_faults.ALL + kafka_faults.ALL}


def main(
    seed: int = 1,
    rounds: Annotated[int, typer.Option(help="Each round has every fault once.")] = 1,
    faults: Annotated[int | None, typer.Option(help="So many faults, in place of whole rounds.")] = None,
    only: Annotated[list[str] | None, typer.Option(help=f"Of: {', '.join(FAULTS)}.")] = None,
    logs: Annotated[Path | None, typer.Option(help="A new folder in which to keep the logs and the data.")] = None,
) -> None:
    draw, names, recoveries = random.Random(seed), only or list(FAULTS), defaultdict(list)
    endless = (name for _ in itertools.count() for name in draw.sample(names, len(names)))
    with ExitStack() as stack:
        site = Installation(stack, logs or Path(stack.enter_context(tempfile.TemporaryDirectory())), seed)
        with site.erp.sending():
            for number, name in enumerate(itertools.islice(endless, faults or rounds * len(names)), 1):
                began = time.monotonic()
                typer.echo(f"{number} {name}", nl=False, err=True)
                FAULTS[name](site)
                ended = time.monotonic()
                site.await_a_new_event()
                recoveries[name].append(time.monotonic() - ended)
                typer.echo(f": {time.monotonic() - began:.0f} s", err=True)
        site.check()
        _report(site, seed, {name: recoveries[name] for name in names if name in recoveries})


def _report(site, seed, recoveries):
    report.heading(f"Chaos, seed {seed}", "fault", "times", "longest from its end to a new event's revision")
    for name, seconds in recoveries.items():
        report.row(name.replace("_", " "), len(seconds), f"{max(seconds):.1f} s")
    acknowledged = sum(len(story.sent) for story in site.stories)
    [(applied,)] = site.sql("SELECT count(*) FROM inbox WHERE status = 'applied'")
    repeats = Counter(body["id"] for stream in ("assignments", "revisions") for _, body in site.bus.records[stream])
    print(
        f"\nThrough {sum(map(len, recoveries.values()))} faults, of {acknowledged:,} events acknowledged, {applied:,} "
        f"took effect, once each, and {sum(story.made for story in site.routed):,} routed orders drew their stock once."
        f" Of {len(repeats):,} messages, {sum(n > 1 for n in repeats.values()):,} were sent more than once, unchanged."
    )
    assert applied == acknowledged


if __name__ == "__main__":
    typer.run(main)
