"""The lines' clocks as look-up tables, so that a kernel turns worked minutes into time in a step or two."""

from collections.abc import Sequence

import numpy as np

from scheduler.fields import DAY, MAX_MINUTES
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import BUCKET_BITS, SPAN
from scheduler.worktime import Clock


class ClockTables:
    def __init__(self, clocks: Sequence[Clock], days: int):
        distinct, self._days = list(dict.fromkeys(clocks)), days
        self.of_line = [distinct.index(clock) for clock in clocks]
        self._tables = [_table(clock, days * DAY) for clock in distinct]
        self.spans = np.concatenate(self._tables)
        holds = [int(table["before"][-2]) for table in self._tables]
        self.stretch = days * DAY * len(clocks) / max(sum(holds[n] for n in self.of_line), 1)
        self.open_until = min(int(table["before"][1]) if table["closed"][0] == 0 else 0 for table in self._tables)
        marks = np.arange((max(holds) >> BUCKET_BITS) + 2) << BUCKET_BITS
        self.buckets = np.empty((len(distinct), len(marks)), np.int32)
        first = 0
        for row, table in zip(self.buckets, self._tables, strict=True):
            row[:] = first + np.searchsorted(table["before"], marks, "right") - 1
            first += len(table)

    def buckets_by_time(self) -> Array:
        """[clock, minute >> BUCKET_BITS] is the clock's first span, or one that opens by that minute."""
        marks = np.arange((self._days * DAY >> BUCKET_BITS) + 2) << BUCKET_BITS
        buckets, first = np.empty((len(self._tables), len(marks)), np.int32), 0
        for row, table in zip(buckets, self._tables, strict=True):
            row[:] = first + (np.searchsorted(table["before"] + table["closed"], marks, "right") - 1).clip(0)
            first += len(table)
        return buckets

    def worked_by(self, line: int, minutes: Array) -> Array:
        table = self._tables[self.of_line[line]]
        n = (np.searchsorted(table["before"] + table["closed"], minutes, "right") - 1).clip(0)
        return (minutes - table["closed"][n]).clip(table["before"][n], table["before"][n + 1])


def _table(clock: Clock, until: int) -> Array:
    """The spans, then one that opens beyond the horizon and never closes, then an end mark."""
    spans = [(opens, min(closes, until)) for opens, closes in clock.spans(until)]
    opens, closes = np.array([*spans, (2 * MAX_MINUTES, 1 << 60), (1 << 61, 1 << 61)]).T
    table = np.zeros(len(opens), SPAN)
    table["before"][1:] = np.cumsum(closes - opens)[:-1]
    table["closed"] = opens - table["before"]
    return table
