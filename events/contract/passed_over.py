"""Why a sound message may lead to nothing."""

from typing import Literal

Kind = Literal[
    "repeat",  # it says what was said before
    "conflict",  # it has the source and id of an earlier event, and other content
    "older",  # its source has since said something newer
    "filtered",  # its source's rules give no event for it
    "tombstone",
    "empty",  # a batch of no events
    "superseded",  # it was taken in, and the plant knew better
]
