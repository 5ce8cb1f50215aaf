from pathlib import Path

import pytest

from harness.odoo import factory, recording
from harness.odoo.linked import Linked
from harness.odoo.people import People
from harness.odoo.server import Odoo, odoo_postgres

RECORDINGS = Path(__file__).with_name("recordings.json")


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="Keep the live tests' exchanges with Odoo for replay.")


@pytest.fixture(scope="session")
def recordings():
    return recording.load(RECORDINGS)


@pytest.fixture(scope="session")
def odoo_server():
    with odoo_postgres() as url:
        yield url


@pytest.fixture(scope="session")
def shoe_plant(odoo_server, tmp_path_factory):
    with Odoo(odoo_server, tmp_path_factory.mktemp("odoo")) as odoo:
        factory.build(People(odoo))
        factory.add_trade(People(odoo))
        yield odoo


@pytest.fixture
def odoo(shoe_plant):
    factory.clear_up(People(shoe_plant))
    return shoe_plant


@pytest.fixture(params=["replayed", pytest.param("live", marks=pytest.mark.odoo)])
def link(request, database, recordings, monkeypatch):
    """The same test runs on a real Odoo, and on what that Odoo said."""
    name = request.node.originalname
    if request.param == "live":
        odoo, tape = request.getfixturevalue("odoo"), recording.Recorder()
    else:
        odoo, tape = recording.ABSENT, recording.Player(recordings.get(name, []))
    linked, failed = Linked(odoo, tape, database), request.session.testsfailed
    for module in ("turn", "foresight"):
        monkeypatch.setattr(f"connector.service.{module}.utc_now", lambda: linked.now)
    yield linked
    linked.database.engine.dispose()
    if request.session.testsfailed > failed:
        return
    if request.param == "replayed":
        assert not tape.entries, f"Odoo was asked less than before; {recording.AGAIN}"
    elif request.config.getoption("--record", False):
        recording.save(RECORDINGS, recording.load(RECORDINGS) | {name: tape.entries})
