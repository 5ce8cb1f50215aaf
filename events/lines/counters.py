"""What a reading of a machine's counter adds, when the counter may reset, roll over or give a wild value."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

# Where counters of 16 and 32 bits, signed or not, and those with a fixed number of digits begin again.
_LIMITS = sorted([2**15, 2**16, 2**31, 2**32, *(10**digits for digits in range(4, 11))])
# A count of good pieces falls by less than this share when some are scrapped afterwards.
_DIP = Decimal("0.05")

Test = Callable[[Decimal], bool]


class Counter(NamedTuple):
    at: datetime
    value: Decimal
    former: Decimal | None = None  # the reading before a fall or a leap, to which the counter may return


class Increase(NamedTuple):
    pieces: Decimal
    counter: Counter
    remark: str | None = None


def increase(known: Counter, at: datetime, value: Decimal, can_be_true: Test, is_likely: Test) -> Increase:
    """The tests are of so many pieces since the last that were counted.

    A roll-over must be likely, since a counter that is reset near its limit looks the same.
    """
    step, doubted = value - known.value, Counter(at, value, known.value if known.former is None else known.former)
    if step == 0:
        return Increase(step, known._replace(at=at))
    if step > 0 and can_be_true(step):
        return Increase(step, Counter(at, value))
    if known.former is not None and value >= known.former and can_be_true(value - known.former):
        return Increase(value - known.former, Counter(at, value), "the counter is back where it was")
    if value and 0 < -step <= max(Decimal(2), _DIP * known.value) and can_be_true(-step):
        return Increase(Decimal(0), known._replace(at=at), "the counter has fallen a little, and has to make that up")
    if step < 0:
        limit = next((limit for limit in _LIMITS if limit > known.value), None)
        if limit and can_be_true(limit + step) and is_likely(limit + step):
            return Increase(limit + step, Counter(at, value), "the counter has rolled over")
        if can_be_true(value):
            return Increase(value, doubted, "the counter has begun again")
    remark = f"a count of {value.normalize():f} cannot be true after {known.value.normalize():f}, and adds nothing"
    return Increase(Decimal(0), doubted, remark)
