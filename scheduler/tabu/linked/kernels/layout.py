"""The arrays of the linked search.

An *operation* is an order that is not running. Running orders make up each line's opening. A plan is each line's
queue, as a ring of nodes through that opening, and one sequence in which operations get their tools and stock.
"""

from typing import NamedTuple

from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import record
from scheduler.tabu.shared.references import by_reference

# A copy of a tool is one number: when it is given back, and below these bits by which operation, counting from 1.
HOLDER_BITS = 16

OPERATION = record(
    due="i4",
    old_start="i4",
    wait="i4",
    overlap="i4",
    last_batch="i4",
    start_by="i4",  # a frozen operation may not be put back; NEVER for the others
    # It owns arcs[earlier:later], its earlier steps, and arcs[later:arcs_end], its later ones.
    earlier="i4",
    later="i4",
    arcs_end="i4",
    # And uses[tools:needs] and uses[needs:uses_end].
    tools="i4",
    needs="i4",
    uses_end="i4",
    late_rate="f8",  # costs are by the minute
    urgency="f8",  # the late rate as the search steers by it
    shift_rate="f8",
)

# What only the choice of a move needs to know.
TRAITS = record(
    old_line="i4",
    choices="i4",  # how many lines it may run on
    kin="i4",  # operations of one family at one stage
    job_from="i4",  # its job is steps[job_from:job_to]
    job_to="i4",
    step="i4",  # its own place in that job
    frozen="i4",  # nothing may go ahead of it
    fixed="i4",  # it may not move itself
    follows="i4",  # the node that it is locked behind, or the opening of the line whose next job it is
    followed="i4",  # an operation is locked behind it
    place_fee="f8",  # for standing behind another than `follows`
)

# Of a tool, whose copies are supply[at:at + amount], the soonest back first; it waits for the `nth`, from 0.
# Or of a material, with supply[at] taken so far and supply[at + 1] the receipt that covers it.
USE = record(at="i8", amount="i8", nth="i8")
RECEIPT = record(minute="i8", total="i8")

TRIP = record(minutes="i8", cost="f8")

RATES = record(
    setup="f8",
    makespan="f8",
    stretch="f8",  # wall-clock minutes for each worked one, on average
    open_until="i4",  # no line closes before this minute
    has_setups="i4",
    checkpoint_bits="i4",  # the supply is kept at every so many operations of the sequence
    has_place_fees="i4",
    opening_late="f8",  # the part of expected lateness that no move changes
)


@by_reference
class Problem(NamedTuple):
    operations: Array
    traits: Array
    arcs: Array
    uses: Array
    receipts: Array
    steps: Array  # job by job, each in an order that its routing allows
    offers: Array  # [line, operation]
    preferences: Array  # [operation, rank]: the lines, from the one that suits it best
    trips: Array  # [unit, unit]
    lines: Array
    setups: Array
    spans: Array
    buckets: Array
    buckets_by_time: Array
    openings: Array  # a node for each line
    first_supply: Array
    rates: Array  # one row
    curves: Array
    work: Array


SAVED, MOVED, TIMED = 1, 2, 4

# An operation or, numbered after them, a line's opening.
NODE = record(
    ahead="i4",
    behind="i4",
    line="i2",
    unit="i2",
    clock="i2",
    queues="i2",  # 0 on an unlimited line, where the ring is only the order in which operations are served
    family="i4",
    minutes="i4",
    ready="i4",  # worked
    setup="i4",
    done="i4",  # worked
    start="i4",
    end="i4",
    line_end="i4",  # the last end on its line so far
    position="i4",  # in the sequence; -1 for an opening
    flags="i4",  # what the move being tried has done to it
    waiter="i4",  # an operation that is put off until this one is timed, or -1
    next_waiter="i4",
)

# An operation's head, and what its tail makes of a change in its end: `rate` for each minute either way,
# and at least `slope` for each minute past `latest`. The side figures go through its later steps alone.
PATH = record(
    head="i4",  # worked; its earliest start by all but its own line
    latest="i4",  # worked
    own_latest="i4",  # by all but its own line
    waits_for="i4",  # the earlier step or the holder of a tool that sets its start; else the first opening
    side_latest="i4",
    tool_latest="i4",
    rate="f4",
    slope="f4",
    side_rate="f4",
    side_slope="f4",
    tool_rate="f4",
    tool_slope="f4",
)

TOTALS = record(
    fees="f8",  # setup, transfer and move
    late="f8",
    shift="f8",
    finish="f8",  # the smooth stand-in for the last end
    last_end="i8",
)

TRIAL = record(
    saved="i8",  # nodes that the move has written to
    moved="i8",
    since="i8",  # the part of the sequence that it has timed again
    until="i8",
    effort="i8",  # operations handled, ever
    hope="f8",  # the most that it may gain in time
)

STEERING = record(
    width="f8",  # lines that end within about this of the last count towards makespan's stand-in
    load="f8",  # a price on each worked minute
)

LINE_WORK = record(first="i4", changes="i4", since="i4", until="i4", family="i4")


@by_reference
class Plan(NamedTuple):
    kept: Array  # nodes
    nodes: Array  # the same, with the move that is being tried
    sequence: Array
    new_sequence: Array
    supply: Array
    checkpoints: Array  # [position >> checkpoint_bits]: the supply there
    new_checkpoints: Array
    holders: Array  # by use of a tool: who gave that copy back, or -1
    paths: Array
    totals: Array  # two rows: kept, and with the move
    trial: Array  # one row
    steering: Array  # one row
    saved: Array
    moved: Array
    stack: Array
    keys: Array  # by node, to sort by
    line_work: Array
    by_line: Array  # operations by start, line by line; a little out of date, like the next
    by_kin: Array
    kin_from: Array
    kin_rank: Array  # where each operation stands in `by_kin`
    blocks: Array  # two lists of operations


@by_reference
class Solution(NamedTuple):
    """A plan without its times."""

    sequence: Array
    lines: Array  # by operation; -1 leaves the choice to `schedule`

    def copy(self) -> "Solution":
        return Solution(self.sequence.copy(), self.lines.copy())
