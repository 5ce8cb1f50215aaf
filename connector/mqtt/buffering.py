"""paho makes six system calls for a message. After each, it would wait 5 ms for a busy planner to let it go on."""

import select
import socket
import ssl
from contextlib import suppress
from typing import Any

from paho.mqtt import client as paho

CHUNK_BYTES = 65_536
SEND_SECONDS = 5


class BufferedSocket:
    """paho reads and writes only the buffers. `fill` and `flush` reach the network, and may raise OSError."""

    def __init__(self, raw: socket.socket):
        self._raw, self._in, self._out, self._has_ended = raw, bytearray(), bytearray(), False

    @property
    def has_input(self) -> bool:
        return bool(self._in) or self._has_ended

    def fill(self, seconds: float) -> None:
        is_decrypted = isinstance(self._raw, ssl.SSLSocket) and self._raw.pending()
        if is_decrypted or select.select([self._raw], [], [], seconds)[0]:
            with suppress(BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
                self._in += (read := self._raw.recv(CHUNK_BYTES))
                self._has_ended = not read

    def flush(self) -> None:
        if self._out:
            unsent, self._out = self._out, bytearray()
            self._raw.settimeout(SEND_SECONDS)
            self._raw.sendall(unsent)
            self._raw.setblocking(False)

    def recv(self, size: int) -> bytes:
        if not self.has_input:
            raise BlockingIOError
        taken = bytes(self._in[:size])
        del self._in[:size]
        return taken

    def send(self, data: bytes) -> int:
        self._out += data
        return len(data)

    def setblocking(self, flag: bool) -> None:
        self._raw.setblocking(flag)

    def close(self) -> None:
        with suppress(OSError):
            self.flush()
        self._raw.close()


class BufferedClient(paho.Client):
    buffers: BufferedSocket  # once it has connected

    def _create_socket(self) -> Any:
        raw = super()._create_socket()
        assert isinstance(raw, socket.socket)
        self.buffers = BufferedSocket(raw)
        return self.buffers
