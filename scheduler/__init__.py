"""The plant model and the searches. Only the names listed here are a stable interface."""

from scheduler.errors import Refused
from scheduler.result import Result
from scheduler.snapshot import Snapshot
from scheduler.solver import solve

__all__ = ["Refused", "Result", "Snapshot", "solve"]
