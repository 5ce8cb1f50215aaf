"""The published contract is current, valid, and true of what the service sends."""

import json
import shutil
import subprocess
import tarfile

import jsonschema
import pytest

from connector.contract import documents
from harness.making import order, soon
from harness.process import ROOT
from harness.servers import sql

COMMITTED = {path.name: json.loads(path.read_text()) for path in (ROOT / "docs/contract").iterdir()}


def test_the_committed_copies_have_not_drifted():
    assert documents() == COMMITTED, "run `make contract`"


def test_the_asyncapi_document_is_valid_by_the_official_schema(tmp_path, missing):
    npm = shutil.which("npm") or missing("no npm, to fetch the official AsyncAPI schema with")
    packed = subprocess.check_output(
        [npm, "pack", "--silent", "--prefer-offline", "@asyncapi/specs@6.11.1"], cwd=tmp_path, text=True
    )
    with tarfile.open(tmp_path / packed.strip()) as archive:
        official = jsonschema.Draft7Validator(json.load(archive.extractfile("package/schemas/3.0.0-without-$id.json")))
    document = COMMITTED["asyncapi.json"]
    official.validate(document)
    assert not official.is_valid(document | {"operations": {"events": {"action": "shout"}}})


def test_what_the_service_sends_and_serves_fits_the_schemas(serve, database):
    shoes = serve(database=database).ready().new_plant(order("A", due=soon(1)), order("B", lines=["none"]))
    shoes.tell("order-changed", id="A", lines=["none"])
    sent = [json.loads(body) for (body,) in sql(database, "SELECT body FROM outbox")]
    assert {message["type"] for message in sent} == {"line-assignments-updated", "schedule-revised", "event-rejected"}
    for message in sent:
        jsonschema.validate(message, COMMITTED["events-out.schema.json"])
    for route, name in (("snapshot", "snapshot"), ("schedule", "result")):
        jsonschema.validate(shoes.get(route), COMMITTED[f"{name}.schema.json"])
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(shoes.event("order-created", **order("A", 0)), COMMITTED["events-in.schema.json"])
