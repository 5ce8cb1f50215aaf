"""A plant that hears one source's messages, as the service takes them in."""

import json

from config.sources import Source
from connector.erp.mapping import translate


class Listener:
    def __init__(self, floor, preset, **given):
        self.floor, self._notes, self._last = floor, {}, {}
        self._source = Source.model_validate({"name": "erp", "preset": preset, "topic": "t"} | given)

    def hear(self, *messages):
        """The notes of the events that the messages become. None may be refused."""
        told = []
        for message in messages:
            events, _, notes = translate(
                self._source, json.dumps(message).encode(), recall=lambda k: self._notes.get(k, {})
            )
            self._notes |= {key: self._notes.get(key, {}) | noted for key, noted in notes.items()}
            news = [mapped for mapped in events if self._last.get(mapped.key) != mapped.event.document]
            self._last |= {mapped.key: mapped.event.document for mapped in news}
            outcomes = self.floor.tell(*(mapped.event.document for mapped in news))
            assert {outcome.status for outcome in outcomes} <= {"applied", "superseded"}, outcomes
            assert not any(mapped.event.warnings for mapped in news)
            told += [outcome.note for outcome in outcomes if outcome.status == "applied"]
        return told
