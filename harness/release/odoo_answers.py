"""What a real Odoo says of the order that the upgrade fixtures' link knows, to each release's questions.

After changing what the link asks, `python -m harness.release.odoo_answers` adds the answers to today's.
"""

import json
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from config.links import LinkSettings
from connector.links.odoo.link import Odoo as Link
from connector.links.odoo.values import as_text
from harness.odoo import factory
from harness.odoo.people import TIMER, WORK_ORDER, People, settings_for
from harness.odoo.recording import Recorder
from harness.odoo.server import Odoo, odoo_postgres
from harness.odoo.stand_in import distinct
from harness.process import ROOT
from harness.servers import sql

FILE = ROOT / "tests/upgrade/ac1b7ea.odoo.json"
BEGAN = datetime(2026, 12, 21, 7, 38, 36, tzinfo=UTC)
ORDER, NAME, CUT = 52, "WH/MO/00033", 135


def stored():
    """Its cutting has 45 of 60 pieces done; and again once that is paused."""
    return json.loads(FILE.read_text())


def _asked(odoo):
    Link(LinkSettings(**settings_for(odoo)), tape := Recorder()).read(BEGAN)
    return tape.entries


def main():
    with tempfile.TemporaryDirectory() as scratch, odoo_postgres() as postgres, Odoo(postgres, Path(scratch)) as odoo:
        factory.build(people := People(odoo))
        for table, first in (("mrp_production", ORDER), ("mrp_workorder", CUT)):
            sql(f"{postgres.rpartition('/')[0]}/{odoo.database}", f"SELECT setval('{table}_id_seq', {first}, false)")
        people.confirm("Boot", 60, name=NAME)
        people.worked(CUT, BEGAN)
        people.write(WORK_ORDER, CUT, qty_produced=45)
        new = {"counted": _asked(odoo)}
        people.write(TIMER, people.find(TIMER, workorder_id=CUT), date_end=as_text(BEGAN + timedelta(seconds=1)))
        new["paused"] = _asked(odoo)
    lines = (
        f"{json.dumps(key)}: {json.dumps(distinct(old + new[key]), separators=(',', ':'))}"
        for key, old in stored().items()
    )
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
