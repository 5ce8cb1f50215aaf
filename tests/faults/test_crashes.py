"""kill -9 at each step, a loop that dies, a plant that cannot be planned, and SIGTERM."""

import psutil
import pytest

from harness.making import event, order
from harness.servers import sql
from harness.story import Story
from harness.waiting import until

STEPS = {
    "before the inbox write": "connector.store.inbox:add before",
    "after the inbox write": "connector.bus.reader:Reader.commit before",
    "in mid-search": "scheduler.tabu.independent.workers:WorkerPool.round after",
    "before the revision commits": "connector.store.plants:end_turn after",
    "between commit and publish": "connector.bus.writer:Writer.send before",
    "in mid-publish": "connector.bus.writer:Writer._commit before",
    "after publishing": "connector.store.outbox:mark_sent before",
}


@pytest.mark.parametrize("step", STEPS)
def test_a_kill_loses_and_repeats_nothing(serve, database, bus, step):
    service = serve(database=database, sabotage=f"{STEPS[step]} kill", **bus.settings).ready()
    story = Story(bus).begin(service)
    service.arm()
    story.delay()
    assert service.process.wait(60) == -9
    story.delay()
    story.check(service.start().ready())


@pytest.mark.parametrize("step", ["after the inbox write", "between commit and publish"])
def test_a_kill_with_the_embedded_postgres(serve, bus, step):
    service = serve(sabotage=f"{STEPS[step]} kill", **bus.settings).ready()
    story = Story(bus).begin(service)
    service.arm()
    story.delay()
    assert service.process.wait(60) == -9
    story.check(service.start().ready())


def test_the_embedded_postgres_comes_back_from_its_own_kill(serve, bus):
    service = serve(**bus.settings).ready()
    story = Story(bus).begin(service)
    [guard] = psutil.Process(service.process.pid).children()
    guard.children()[0].kill()
    story.delay()
    story.check(service.ready())


def test_an_event_acknowledged_by_http_survives_a_kill(serve, database):
    service = serve(database=database, search_seconds=3600).ready()
    shoes = service.new_plant()
    service.post(*(sent := [shoes.event("order-created", **order(f"O{n}", 60 + n)) for n in range(300)]))
    service.kill()
    service.settings["search_seconds"] = 0
    service.start().ready().fate(sent[-1])
    assert len(shoes.assignments()) == 300


def test_sigterm_in_mid_search_ends_cleanly_and_keeps_the_events(serve, database, bus):
    service = serve(database=database, search_seconds=3600, **bus.settings).ready()
    shoes = service.new_plant()
    service.post(*(shoes.event("order-created", **order(f"O{n}", 60 + n)) for n in range(300)))
    searching = "datname = current_database() AND query = 'SELECT 1' AND state = 'idle in transaction'"
    until(lambda: sql(database, f"SELECT 1 FROM pg_stat_activity WHERE {searching}"))
    assert service.stop() == 0
    assert sql(database, "SELECT count(*) FROM inbox WHERE status = 'new'") == [(300,)]
    assert "Traceback" not in service.log.read_text()


def test_a_loop_that_dies_ends_the_process(serve, database):
    service = serve(database=database, sabotage="connector.store.plants:claim_next before raise").ready()
    assert service.status_of("/healthz") == 200
    service.arm()
    assert service.process.wait(60) == 1
    assert "error: the planner loop died of RuntimeError('sabotaged')" in service.log.read_text()


def test_a_plant_that_makes_the_planner_raise_is_set_aside_and_the_others_go_on(serve, database):
    service = serve(database=database).ready()
    broken, sound = service.new_plant(), service.new_plant()
    [(state,)] = sql(database, "SELECT packed_state FROM plants WHERE id = %s", broken.name)
    sql(database, "UPDATE plants SET packed_state = '{}' WHERE id = %s", broken.name)
    service.post(held := broken.event("order-created", **order("A")))
    assert "Error: " in until(lambda: next(p["error"] for p in service.get("/plants") if p["id"] == broken.name))
    assert sound.tell("order-created", **order("B"))["status"] == "applied"
    assert (service.status_of("/healthz"), service.fate(held, "new")["status"]) == (200, "new")
    sql(database, "UPDATE plants SET packed_state = %s WHERE id = %s", state, broken.name)
    service.post(event("machine-up", {"line": "L1", "plant": broken.name}))
    assert service.fate(held)["status"] == "applied"
