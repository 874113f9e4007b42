"""Keeps a silent PostgreSQL from hanging its clients, and a silent client from blocking others.

Nothing here relies on the state of a session, so it also works through a pooler such as PgBouncer
in transaction mode.
"""

import time
from collections.abc import Generator
from typing import Any

import psycopg
from psycopg.pq import Format
from sqlalchemy import URL, Engine, create_engine, event, text

STALLED_SECONDS = 5
"""How long a client may be silent inside a transaction. A healthy one takes milliseconds."""
LOCK_SECONDS = 8
"""How long a statement waits for a lock: long enough for a stalled holder to have been ended."""
ANSWER_SECONDS = 10
"""How long a statement may go unanswered. It is more than the wait for a lock."""
PING_SECONDS = 3
"""The same for the ping before each use of a connection, which takes the server no work."""
PAUSE_SECONDS = 1
"""After a silence, new connections are refused for this long, so that waiting calls end at once."""

_LABEL = "tacrisk transaction"
# Whatever the server's default, a statement must see all that was committed before it began.
BEGIN_SLOW = "BEGIN ISOLATION LEVEL READ COMMITTED"
BEGIN = (
    f"{BEGIN_SLOW}; SET LOCAL application_name = '{_LABEL}'; "
    f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'; "
    f"SET LOCAL idle_in_transaction_session_timeout = '{STALLED_SECONDS}s'"
)
# The idle timeout does not cover a client that stops in the middle of a statement. A transaction
# with no id has locked no row, so one that is still sending its first large value is left alone.
END_STALLED = text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
    "WHERE datname = current_database() AND usename = current_user "
    f"AND application_name = '{_LABEL}' AND backend_xid IS NOT NULL "
    "AND wait_event IN ('ClientRead', 'ClientWrite') "
    f"AND state_change < clock_timestamp() - interval '{STALLED_SECONDS} seconds'"
)

_URL_DEFAULTS = {
    "connect_timeout": "4",
    # Without these, a connection to a machine that has vanished lasts for hours.
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "tcp_user_timeout": "15000",
}


class _Silence(psycopg.OperationalError):
    """The server keeps the connection open and does not answer."""


def _watched(exchange: Generator[Any, Any, Any], seconds: float) -> Generator[Any, Any, Any]:
    """Passes on one of psycopg's exchanges, and ends it if no byte moves for `seconds`."""
    last_heard = time.monotonic()
    try:
        awaited = next(exchange)
        while True:
            ready = yield awaited
            if ready:
                last_heard = time.monotonic()
            elif time.monotonic() - last_heard > seconds:
                raise _Silence(f"The database did not answer for {seconds:g} s.")
            awaited = exchange.send(ready)
    except StopIteration as finished:
        return finished.value


class _Connection(psycopg.Connection[Any]):
    """A connection with a timeout on silence, which libpq has only while it connects."""

    patience: float = PING_SECONDS
    connector: "_Connector | None" = None

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return super().wait(_watched(gen, self.patience), *arguments, **options)
        except _Silence:
            self.pgconn.finish()
            if self.connector is not None:
                self.connector.pause()
            raise


class _Connector:
    """Opens connections, except just after the server was found to be silent."""

    def __init__(self) -> None:
        self._paused_until = 0.0

    def pause(self) -> None:
        self._paused_until = time.monotonic() + PAUSE_SECONDS

    def connect(self, _dialect: Any, _record: Any, arguments: Any, options: Any) -> _Connection:
        if time.monotonic() < self._paused_until:
            raise _Silence("The database has stopped answering.")
        try:
            # A pooler may give the next statement to a session that has not prepared it.
            connection = _Connection.connect(*arguments, **options, prepare_threshold=None)
        except psycopg.errors.ConnectionTimeout:
            self.pause()
            raise
        connection.connector = self
        return connection


def set_patience(connection: Any, seconds: float) -> None:
    """Sets how long one of this module's connections waits for an answer."""
    if connection is not None:  # the pool passes None for a connection that it has discarded
        connection.patience = seconds


def in_binary(_connection: Any, cursor: Any, *_: Any) -> None:
    """Asks for bytes as they are. PostgreSQL's hexadecimal text is several times slower."""
    cursor.format = Format.BINARY


def open_engine(url: URL, **options: Any) -> Engine:
    """Returns an engine whose connections all have the timeouts above."""
    engine = create_engine(
        url.update_query_dict({**_URL_DEFAULTS, **url.query}),
        isolation_level="AUTOCOMMIT",
        pool_pre_ping=True,
        pool_timeout=ANSWER_SECONDS,
        **options,
    )
    event.listen(engine, "do_connect", _Connector().connect)
    event.listen(engine, "checkout", lambda raw, *_: set_patience(raw, ANSWER_SECONDS))
    event.listen(engine, "checkin", lambda raw, *_: set_patience(raw, PING_SECONDS))
    return engine
