import subprocess
import sys
import tempfile
from pathlib import Path

from connector.embedded.postgres import _wheel_install, embedded_postgres
from harness.release import boots, shoes
from harness.release.fixtures import FIXTURES, save_json
from harness.servers import new_database


def record(checkout, name):
    story = shoes if name == "030ed6e" else boots  # the first release knew no steps, stock or links
    pg_dump = _wheel_install() / "bin/pg_dump"
    with tempfile.TemporaryDirectory() as scratch, embedded_postgres(Path(scratch) / "postgres") as server:
        database = new_database(server)
        for suffix, document in story.play(checkout, Path(scratch), database).items():
            save_json(name + suffix, document)
        dump = subprocess.check_output([pg_dump, "--no-owner", "--no-privileges", "--inserts", database], text=True)
    statements = [line for line in dump.splitlines() if line and not line.startswith(("--", "\\"))]  # less psql's own
    (FIXTURES / f"{name}.sql").write_text("\n".join(statements) + "\n")


record(Path(sys.argv[1]).resolve(), sys.argv[2])
