"""Runs every example of the README and the docs, page by page, as a reader would."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jinja2
import jsonschema
import pytest

from config.files import read_plant
from config.links import LinkSettings
from config.mqtt import MachineSettings
from config.settings import Settings, load_settings
from events.contract.envelope import parse
from events.contract.inbound import PAYLOADS
from harness.process import ROOT, environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


class Reader:
    """Has one method for each language that an example may be in."""

    def __init__(self, folder, serve):
        self._folder, self._serve, self._port = folder, serve, "8080"
        self._env = environment() | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        shutil.copytree(ROOT / "examples", folder / "examples")
        (folder / ".venv").symlink_to(sys.prefix)

    def sh(self, text):
        # Each `make` target is run for real elsewhere; here it must at least exist.
        script = re.sub(r"(?m)^make ", f"make --dry-run -C {ROOT} ", text).replace("8080", self._port)
        script, _, served = script.partition("lineshift serve ")
        self._run("bash", "-euo", "pipefail", "-c", script)
        if served:
            self._env["LINESHIFT_PORT"] = self._port = str(self._serve(*served.split()).ready().settings["port"])

    def python(self, text):
        self._run(sys.executable, "-c", text)

    def toml(self, text):
        path = self._folder / text.splitlines()[0].removeprefix("# ")
        path.write_text(text)
        if path.name == "plant.toml":
            assert read_plant(path, pytest.fail).lines
        else:
            assert (settings := load_settings(path)).sources or settings.write_token

    def json(self, text):
        document = json.loads(text)
        is_event = "specversion" in document
        schema = ROOT / f"docs/contract/{'events-in' if is_event else 'snapshot'}.schema.json"
        jsonschema.validate(document, json.loads(schema.read_text()))
        if is_event:
            assert parse(document).warnings == ()
        else:
            (self._folder / "snapshot.json").write_text(text)

    def jinja(self, text):
        """tests/erp/test_erpnext.py sends documents by these."""
        jinja2.Template(text)

    def _run(self, *command):
        done = subprocess.run(command, cwd=self._folder, env=self._env, capture_output=True, text=True)
        assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"


@every_page
def test_the_examples_run(page, tmp_path, serve, monkeypatch):
    for name, value in re.findall(r"(\w+_SECRET)=(\S+)", page.read_text()):
        monkeypatch.setenv(name, value)  # an `export` lasts for the reader's whole page
    reader = Reader(tmp_path, serve)
    examples = [found for found in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text()) if found[0] != "text"]
    assert examples
    for language, text in examples:
        getattr(reader, language)(text)


@every_page
def test_the_links_lead_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", path.read_text())
            ]


def test_every_setting_and_event_is_documented():
    pages = {"odoo.md": LinkSettings.model_fields, "machines.md": MachineSettings.model_fields}
    own = set(Settings.model_fields).difference(*pages.values())
    for page, names in (pages | {"operations.md": own, "events.md": PAYLOADS}).items():
        assert [name for name in names if f"`{name}`" not in (ROOT / "docs" / page).read_text()] == []
