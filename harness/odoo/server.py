"""An Odoo on loopback, on a copy of a database that is initialised once and kept in the cache."""

import json
import os
import shutil
import subprocess
import sys
import uuid
from contextlib import nullcontext
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from connector.embedded.postgres import embedded_postgres, running_at
from connector.embedded.process import LOOPBACK, free_port, run
from harness.odoo.launcher import MARK
from harness.odoo.package import HOME, python_path
from harness.servers import sql
from harness.waiting import until

_TRADE = "mrp,rpc,base_automation,sale_management,sale_mrp,purchase_mrp,sale_purchase_stock"
# What each template is installed with.
TEMPLATES = {
    "manufacturing": ["-i", "mrp,rpc"],
    "trade": ["-i", _TRADE],
    "demo": ["-i", _TRADE, "--with-demo"],
}
# Only the shell can make a key without a browser.
USERS = """
env.ref("base.group_user").implied_ids += env.ref("mrp.group_mrp_routings") + env.ref("uom.group_uom")
users = {"admin": env.ref("base.user_admin")}
for login, group in ("planner", "mrp.group_mrp_user"), ("clerk", "base.group_user"):
    users[login] = env["res.users"].create({"name": login, "login": login, "group_ids": [(4, env.ref(group).id)]})
maker = env["res.users.apikeys"]
keys = {login: maker.with_user(user).sudo()._generate(None, "tests", None) for login, user in users.items()}
env.cr.commit()
import json, pathlib
pathlib.Path(%r).write_text(json.dumps(keys))
"""


def odoo_postgres():
    """A context that gives the URL of the Postgres that holds the templates."""
    url = running_at(HOME / "postgres")
    return nullcontext(url) if url else embedded_postgres(HOME / "postgres", options={"fsync": "off"})


def initialised(postgres, template):
    """Makes the template if it is not there yet. Gives its users' keys."""
    if not (keys := HOME / f"{template}.keys.json").exists():
        print(f"Initialising Odoo's {template} database. This happens once, and takes some minutes.", flush=True)
        sql(postgres, f"DROP DATABASE IF EXISTS {template}")
        options = _options(postgres, template, HOME / "data")
        install = ["--skip-auto-install", *TEMPLATES[template], "--stop-after-init", "--no-http"]
        run(_command(*options, *install), "Initialising Odoo", env=_environment())
        shell = _command("shell", *options, "--no-http", "--log-level=warn")
        subprocess.run(shell, input=USERS % str(keys), text=True, env=_environment(), check=True)
    return json.loads(keys.read_text())


class Odoo:
    """Its `keys` are those of an administrator, a planner in Manufacturing / User, and a clerk with no rights."""

    def __init__(self, postgres, folder, template="trade"):
        self.database, self.keys = f"odoo_{uuid.uuid4().hex[:8]}", initialised(postgres, template)
        self._postgres, self._port, self.log = postgres, free_port(), folder / f"{self.database}.log"
        self.url = f"http://{LOOPBACK}:{self._port}"
        sql(postgres, f"CREATE DATABASE {self.database} TEMPLATE {template}")
        shutil.copytree(HOME / "data/filestore" / template, folder / "filestore" / self.database)
        self._options = [*_options(postgres, self.database, folder), f"--http-port={self._port}"]
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(_command(*self._options), env=_environment(), stdout=log, stderr=log)
        until(lambda: self._answers() or self.process.poll() is not None, 180, self.log.read_text, pause=0.2)
        assert self.process.poll() is None, self.log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        sql(self._postgres, f"DROP DATABASE {self.database} WITH (FORCE)")
        assert MARK not in self.log.read_text(), f"Odoo tried to leave loopback; see {self.log}"

    def _answers(self):
        try:
            return httpx.get(f"{self.url}/web/health", timeout=30, trust_env=False).is_success
        except httpx.TransportError:
            return False


def _command(*arguments):
    return [sys.executable, "-S", "-P", Path(__file__).with_name("launcher.py"), *arguments]


def _environment():
    """With no proxy, and none of the user's Odoo settings."""
    return {"PATH": os.defpath, "HOME": str(HOME), "TZ": "UTC", "PYTHONPATH": os.pathsep.join(map(str, python_path()))}


def _options(postgres, database, folder):
    server = urlsplit(postgres)
    return [
        f"--db_host={server.hostname}",
        f"--db_port={server.port}",
        f"--db_user={server.username}",
        f"--db_password={server.password}",
        f"--database={database}",
        f"--data-dir={folder}",
        f"--http-interface={LOOPBACK}",
        "--max-cron-threads=0",
        "--no-database-list",
    ]
