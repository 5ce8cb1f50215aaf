"""A plant whose plan counts its events: each delay adds a minute, so a loss or a repeat shows in the total."""

from harness.making import event, order, plant, soon

WORK = 600


class Story:
    delayed = "A"

    def __init__(self, bus, name="shoes", **routing):
        """`routing` is for the producer, such as a partition."""
        self.bus, self.name, self.routing = bus, name, routing
        self.messages, self.delays = [], 0  # a message is an event, or a list of them

    @property
    def sent(self):
        return [sent for message in self.messages for sent in (message if isinstance(message, list) else [message])]

    def begin(self, service):
        self.messages = self._opening()
        self.bus.send(*self.messages, key=self.name, **self.routing)
        self.check(service)
        return self

    def delay(self, count=1, by_http=None):
        """Returns once the delays are acknowledged."""
        delays = [self._event("production-delay", order=self.delayed, delay_minutes=1) for _ in range(count)]
        self._tell(delays, by_http)
        self.delays += count

    def go_on(self, draw):
        self.delay()

    def applied(self, service):
        orders = service.get(f"/plants/{self.name}/snapshot")["orders"]
        return next(entry["work_minutes"] for entry in orders if entry["id"] == self.delayed) - WORK

    def check(self, service):
        self.bus.assert_faithful(service, self.name, self.sent)
        assert self.applied(service) == self.delays

    def _opening(self):
        orders = [self._event("order-created", **order(name, WORK, release=soon(900))) for name in "ABC"]
        return [self._event("plant-changed", definition=plant() | {"id": self.name}), *orders]

    def _tell(self, messages, by_http=None):
        if by_http:
            by_http.post(*messages)
        else:
            self.bus.send(*messages, **self.routing)
        self.messages += messages

    def _event(self, kind, **data):
        return event(kind, data | {"plant": self.name})
