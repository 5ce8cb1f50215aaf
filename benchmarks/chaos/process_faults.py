"""Copies that are killed, freeze or lose a loop, and other installations beside them."""

from contextlib import ExitStack

from benchmarks.chaos.installation import RECOVERY_SECONDS
from connector.store.database import SILENCE_SECONDS
from harness.process import Service
from harness.story import Story


def kill_a_copy(site):
    victim = site.draw.choice(site.copies)
    victim.kill()
    site.linger(4)
    victim.start()


def kill_every_copy(site):
    for victim in site.copies:
        victim.kill()
    for victim in site.copies:
        victim.start()


def freeze_a_copy(site):
    with site.draw.choice(site.copies).frozen():
        site.linger(1.6 * SILENCE_SECONDS)


def kill_a_loop(site):
    victim = site.ready()
    victim.arm()
    assert victim.process.wait(60) == 1
    victim.disarm()
    victim.start()


def start_another_installation_in_the_group(site):
    site.ready()
    with ExitStack() as stack:
        other = _beside(site, stack, site.bus)
        other.tells("problems", "give each its own kafka_group", RECOVERY_SECONDS)
        site.await_a_new_event()


def start_another_installation_in_the_database(site):
    with ExitStack() as stack:
        bus = site.new_bus(stack, [1])
        Story(bus, "plain-1").begin(_beside(site, stack, bus).ready())


def _beside(site, stack, bus):
    schema = f"other_{site.draw.getrandbits(32)}"
    other = Service(site.folder, database=site.postgres.address, database_schema=schema, **bus.settings)
    stack.callback(other.stop)
    return other


ALL = [
    kill_a_copy,
    kill_every_copy,
    freeze_a_copy,
    kill_a_loop,
    start_another_installation_in_the_group,
    start_another_installation_in_the_database,
]
