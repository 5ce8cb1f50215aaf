"""A replay in the test's own process. Times are minutes after MONDAY."""

import json

from config.settings import Settings
from connector.replay.run import Replay
from harness.making import at, event, order, plant
from harness.offline import places
from harness.referee import assert_sound

# An order book whose families take turns on L1, so that any search gains by batching them.
_TAKING_TURNS = [order(f"{family}{n}", 60, family, release=at(900)) for n, family in enumerate(["boot", "clog"] * 3)]
UNBATCHED = {"orders": _TAKING_TURNS, "queues": {"L1": [entry["id"] for entry in _TAKING_TURNS]}}


class Replayed:
    def __init__(self, *plants, iterations=200, **settings):
        self.warnings = []
        settings = Settings.model_construct(**{"improve_seconds": 0} | settings)
        self.run = Replay(settings, plants, iterations, self.warnings.append)

    @classmethod
    def of(cls, *orders, definition=None, **settings):
        replayed = cls(**settings)
        opening = [("plant-changed", {"definition": definition or plant()}), *(("order-created", o) for o in orders)]
        assert data_of(replayed.line([event(*news, time=at(0)) for news in opening]), "event-rejected") == []
        return replayed

    def line(self, line):
        return json.loads(self.run.answer(line if isinstance(line, bytes) else json.dumps(line).encode()))

    def tell(self, minute, kind, /, **data):
        return self.line(event(kind, data, time=at(minute)))

    def wait(self, minute):
        return self.line({"time": at(minute)})

    def ask(self, part, **more):
        return self.line({"ask": part, **more})

    def places(self, **more):
        """Each order's line, start and end, once the referee has passed the plan."""
        schedule = self.ask("schedule", **more)
        assert_sound(self.ask("snapshot", **more), schedule)
        return places(schedule)


def data_of(sent, kind="schedule-revised"):
    return [message["data"] for message in sent if message["type"] == kind]
