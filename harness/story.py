"""A plant whose plan counts its events: each delay adds a minute, so a loss or a repeat shows in the total."""

from harness.making import event, order, plant, soon

WORK = 600


class Story:
    def __init__(self, bus, name="shoes"):
        self.bus, self.name, self.sent, self.delays = bus, name, [], 0

    def begin(self, service):
        self.sent = [self._event("plant-changed", definition=plant() | {"id": self.name})]
        self.sent += [self._event("order-created", **order(name, WORK, release=soon(900))) for name in "ABC"]
        self.bus.send(*self.sent, key=self.name)
        self.check(service)
        return self

    def delay(self, count=1, by_http=None):
        """Returns once the delays are acknowledged."""
        delays = [self._event("production-delay", order="A", delay_minutes=1) for _ in range(count)]
        (by_http.post if by_http else self.bus.send)(*delays)
        self.sent, self.delays = self.sent + delays, self.delays + count

    def applied(self, service):
        return service.get(f"/plants/{self.name}/snapshot")["orders"][0]["work_minutes"] - WORK

    def check(self, service):
        self.bus.assert_faithful(service, self.name, self.sent)
        assert self.applied(service) == self.delays

    def _event(self, kind, **data):
        return event(kind, data | {"plant": self.name})
