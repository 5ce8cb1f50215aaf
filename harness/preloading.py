"""Imported once, by the process that `harness.forking` forks."""

import gc

import connector.cli.main
import connector.web.server  # noqa: F401
from scheduler.solver import prepare

prepare()
prepare(linked=True)
gc.freeze()
