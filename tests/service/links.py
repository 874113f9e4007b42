"""TCP links on loopback: one that can go silent as a cut cable does, and one that adds TLS."""

import socket
import ssl
import threading
from contextlib import suppress

_WITHHELD_BYTES = 7
"""PostgreSQL's closing Sync message and a little more, so the server is left in mid-statement."""


class Link:
    """Passes bytes to a port, until the client sends `words`. From then on nothing passes in either
    direction, on any connection, and none is closed. `mend` closes them and passes bytes again."""

    def __init__(self, port):
        self._target = ("127.0.0.1", port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.words, self.silent, self.on_silence = None, False, None
        self._sockets = []
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                self._sockets.append(client)
                if not self.silent:
                    self._join(client)

    def _join(self, client):
        try:
            server = socket.create_connection(self._target)
        except OSError:
            return client.close()
        self._sockets.append(server)
        for ends in ((client, server), (server, client)):
            ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self._pass, args=ends, daemon=True).start()
        return None

    def _pass(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(2**16)) and not self.silent:
                if self.words and self.words in data:
                    self.silent = True
                    self.on_silence()
                    data = data[:-_WITHHELD_BYTES]
                sink.sendall(data)
        if not self.silent:
            _close(source)
            _close(sink)

    def mend(self):
        self.words = None
        if self.silent:
            sockets, self._sockets, self.silent = self._sockets, [], False
            for one in sockets:
                _close(one)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for one in (self._listener, *self._sockets):
            _close(one)


class TlsFront(Link):
    """Speaks TLS to clients. `refusals` counts those that would not accept its certificate."""

    def __init__(self, port, certificate, key):
        self.refusals = 0
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._context.load_cert_chain(certificate, key)
        super().__init__(port)

    def _join(self, client):
        try:
            secured = self._context.wrap_socket(client, server_side=True)
        except OSError:
            self.refusals += 1
        else:
            self._sockets.append(secured)
            super()._join(secured)


def _close(one):
    with suppress(OSError):
        one.shutdown(socket.SHUT_RDWR)
    one.close()
