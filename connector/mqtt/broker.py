"""One connection to the MQTT broker. It has no thread: while nothing is read, the broker holds the backlog."""

import ssl
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from config.mqtt import MachineSettings
from connector.bus.errors import BusError
from connector.mqtt.buffering import BufferedClient

ANSWER_SECONDS = 5
KEEP_ALIVE_SECONDS = 15
SESSION_SECONDS = 7 * 86_400
# The most messages that an MQTT 5 broker may have sent without an acknowledgement.
WINDOW = 200


class Refusal(BusError):
    """The broker does not let this user publish there."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    at: datetime
    retained: bool = False  # sent because of a new subscription, however old it is
    again: bool = False  # the broker has sent it before
    packet_id: int = 0  # 0 where it needs no acknowledgement


class Broker:
    def __init__(
        self, settings: MachineSettings, client_id: str, *, lasting: bool = False, will: tuple[str, str] | None = None
    ):
        """Raises BusError, as every method may. It never reconnects: a copy must first know that it still leads."""
        self._address, self._is_v5 = str(settings.mqtt), settings.mqtt_version == "5"
        self._messages: list[Message] = []
        self._answers: dict[int, list[ReasonCode]] = {}
        self._greeting: ReasonCode | None = None
        self._farewell: ReasonCode | None = None
        self.session_was_kept = False
        self._client = client = BufferedClient(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if self._is_v5 else not lasting,
            protocol=paho.MQTTv5 if self._is_v5 else paho.MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.on_connect, client.on_disconnect, client.on_message = self._greeted, self._dropped, self._heard
        client.on_subscribe = client.on_unsubscribe = client.on_publish = self._answered
        client.connect_timeout = ANSWER_SECONDS
        if settings.mqtt_username:
            password = settings.mqtt_password.get_secret_value() if settings.mqtt_password else None
            client.username_pw_set(settings.mqtt_username, password)
        if will:
            client.will_set(*will, qos=1, retain=True)
        try:
            self._connect(settings, lasting)
        except BusError:
            self.close()
            raise

    def subscribe(self, filters: Collection[str], *, retained_again: bool = True) -> None:
        """Without `retained_again`, an MQTT 5 broker sends retained messages only for a filter new to the session."""
        for topic in filters:
            if self._is_v5:
                _, number = self._client.subscribe(
                    topic, options=SubscribeOptions(1, retainHandling=not retained_again)
                )
            else:
                _, number = self._client.subscribe(topic, 1)
            if failure := self._failure(number):
                raise self._error(f"refuses a subscription to {topic}: {failure}")

    def unsubscribe(self, filters: Iterable[str]) -> None:
        for topic in filters:
            self._failure(self._client.unsubscribe(topic)[1])

    def send(self, topic: str, payload: bytes | str) -> None:
        """At most once, as Sparkplug has it."""
        self._answers.pop(self._client.publish(topic, payload).mid, None)
        self._flush()

    def retain(self, topic: str, payload: str) -> None:
        """Returns once the broker has it."""
        if failure := self._failure(self._client.publish(topic, payload, qos=1, retain=True).mid):
            raise Refusal(f"MQTT: {self._address} refuses a message on {topic}: {failure}")

    def receive(self, seconds: float, *, quiet_seconds: float = 1) -> list[Message]:
        """What comes in this time. It ends early with a full window, or when the messages pause."""
        deadline = time.monotonic() + seconds
        while len(self._messages) < WINDOW and (left := deadline - time.monotonic()) > 0:
            self._turn(min(left, quiet_seconds) if self._messages else left)
            if self._messages and (datetime.now(UTC) - self._messages[-1].at).total_seconds() >= quiet_seconds:
                break
        messages, self._messages = self._messages[:WINDOW], self._messages[WINDOW:]
        return messages

    def acknowledge(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if message.packet_id:
                self._client.ack(message.packet_id, 1)
        self._flush()

    def close(self) -> None:
        with suppress(OSError):
            self._client.disconnect()
        if socket := self._client.socket():
            socket.close()

    def _connect(self, settings: MachineSettings, lasting: bool) -> None:
        url, options = urlsplit(self._address), dict[str, Any]()
        if self._is_v5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.ReceiveMaximum, properties.SessionExpiryInterval = WINDOW, SESSION_SECONDS * lasting
            options = {"clean_start": not lasting, "properties": properties}
        try:
            if url.scheme == "mqtts":
                self._client.tls_set_context(_tls(settings))
            port = url.port or (8883 if url.scheme == "mqtts" else 1883)
            self._client.connect(str(url.hostname), port, KEEP_ALIVE_SECONDS, **options)
        except ssl.SSLCertVerificationError as error:
            raise self._error(f"is not trusted: {error.verify_message}; check its name and mqtt_ca_file") from None
        except (OSError, UnicodeError) as error:
            raise self._error(f"cannot be reached: {getattr(error, 'strerror', None) or error}") from None
        try:
            self._wait(lambda: self._greeting is not None)
        except BusError:
            if self._greeting is None:
                advice = "check whether its port needs mqtts://, a client certificate or mqtt_version 3.1.1"
                raise self._error(f"does not answer as an MQTT broker; {advice}") from None
        if self._greeting and self._greeting.is_failure:
            advice = "mqtt_version" if "protocol" in str(self._greeting) else "mqtt_username and mqtt_password"
            raise self._error(f"refuses the login: {self._greeting}; check {advice}")

    def _failure(self, number: int | None) -> ReasonCode | None:
        self._wait(lambda: number in self._answers)
        return next((code for code in self._answers.pop(number or 0) if code.is_failure), None)

    def _wait(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + ANSWER_SECONDS
        while not condition():
            if time.monotonic() > deadline:
                raise self._error(f"did not answer within {ANSWER_SECONDS} s")
            self._turn(0.1)

    def _turn(self, seconds: float) -> None:
        client = self._client
        self._flush()
        try:
            client.buffers.fill(seconds)
            while client.buffers.has_input and not client.loop_read():
                pass
        except OSError:
            raise self._closed() from None
        except Exception as error:  # paho raises whatever it meets in a packet that is not MQTT
            raise self._error(f"sent what cannot be read: {error!r}") from None
        if client.loop_write() or client.loop_misc():
            raise self._closed()

    def _flush(self) -> None:
        try:
            self._client.buffers.flush()
        except OSError:
            raise self._closed() from None
        if self._client.socket() is None:
            raise self._closed()

    def _closed(self) -> BusError:
        return self._error("has closed the connection" + (f": {self._farewell}" if self._farewell else ""))

    def _error(self, text: str) -> BusError:
        return BusError(f"MQTT: {self._address} {text}")

    def _greeted(self, _: object, __: object, flags: paho.ConnectFlags, code: ReasonCode, ___: object) -> None:
        self._greeting, self.session_was_kept = code, flags.session_present

    def _dropped(self, _: object, __: object, flags: paho.DisconnectFlags, code: ReasonCode, ___: object) -> None:
        self._farewell = code if flags.is_disconnect_packet_from_server else None

    def _answered(self, _: object, __: object, number: int, codes: Any, ___: object) -> None:
        self._answers[number] = codes if isinstance(codes, list) else [codes]

    def _heard(self, _: object, __: object, heard: paho.MQTTMessage) -> None:
        payload, now = bytes(heard.payload), datetime.now(UTC)
        self._messages.append(Message(heard.topic, payload, now, bool(heard.retain), bool(heard.dup), heard.mid))


def _tls(settings: MachineSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.mqtt_ca_file)
        if settings.mqtt_cert_file:
            # With no password given, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(settings.mqtt_cert_file, settings.mqtt_key_file, password="")
    except OSError as error:
        files = "mqtt_ca_file, mqtt_cert_file and mqtt_key_file"
        raise BusError(f"MQTT: {files} must be readable PEM files, with no passphrase: {error}") from None
    return context
