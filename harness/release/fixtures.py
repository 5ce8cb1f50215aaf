"""What is kept of a release, and how it is read back."""

import json
from contextlib import closing

import psycopg2

from harness.process import ROOT
from harness.servers import new_database, sql

FIXTURES = ROOT / "tests/upgrade"


def save_json(name, document):
    lines = (f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in document.items())
    (FIXTURES / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def load_json(name):
    return json.loads((FIXTURES / name).read_text())


def restored(postgres, release):
    database = new_database(postgres)
    sql(database, (FIXTURES / f"{release}.sql").read_text())
    return database


def answers_of(service, events):
    """The answer to each request about these events, the dead letters, and every revision."""
    requests = ["/dead-letters", *(f"/events?source={sent['source']}&id={sent['id']}" for sent in events)]
    requests += [
        f"/plants/{entry['id']}/{part}?revision={number + 1}"
        for entry in service.get("/plants")
        for number in range(entry["revision"])
        for part in ("schedule", "snapshot", "changes", "late")
    ]
    return {request: service.http.get(request).raise_for_status().json() for request in requests}


def kill_before_planning(service, database, event):
    with closing(psycopg2.connect(database)) as other:
        other.cursor().execute("SELECT FROM plants FOR UPDATE")  # so the planner cannot get to the event
        service.post(event)
        service.kill()


def last_answer(answers, plant, part):
    return [answer for request, answer in answers.items() if request.startswith(f"/plants/{plant}/{part}")][-1]


def within(new, old):
    """The new answer, less the keys that have been added since."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: within(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(within, new, old))
    return new


def by_order(entries, key="order"):
    return {entry[key]: entry for entry in entries}
