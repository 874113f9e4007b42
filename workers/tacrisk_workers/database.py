"""Connections, transactions and migrations. All that differs between SQLite and PostgreSQL."""

import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    Double,
    Select,
    create_engine,
    event,
    exc,
    func,
    literal_column,
    make_url,
    select,
)

from tacrisk.errors import failed, invalid
from tacrisk.version import FORMAT_VERSION
from tacrisk_workers.settings import Settings
from tacrisk_workers.tables import jobs

UNAVAILABLE = (exc.DBAPIError, exc.TimeoutError)
"""What is raised when the database is down, full, locked or out of connections."""

_BUSY_SECONDS = 20
_POSTGRESQL_DEFAULTS = {
    "connect_timeout": "5",
    # Without these a connection to a machine that has vanished lasts for hours.
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "tcp_user_timeout": "15000",
}


def reason(error: Exception) -> str:
    """The driver's own words, without the statement."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    # Of several processes that switch a new file to WAL, the losers are refused without a wait.
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
    connection.execute("PRAGMA synchronous = FULL")  # NORMAL can lose commits in a power cut
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA secure_delete = FAST")  # some builds overwrite every freed page
    connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")


def _prepare_postgresql(connection: Any, _: Any) -> None:
    # A process that freezes inside a transaction must not hold a job's row for ever.
    connection.execute("SET idle_in_transaction_session_timeout = '15s'")


def _in_binary(connection: Connection, cursor: Any, *_: Any) -> None:
    """PostgreSQL would otherwise send bytes as hexadecimal text, which is several times slower."""
    from psycopg.pq import Format

    cursor.format = Format.BINARY


class Database:
    """`now` is the database's clock, so that leases do not depend on the machines' own."""

    def __init__(self, settings: Settings) -> None:
        file = settings.data_dir.absolute() / "tacrisk.sqlite3"
        url = make_url(settings.database_url or URL.create("sqlite", database=str(file)))
        self.name = url.set(query={}).render_as_string(hide_password=True)
        self._sqlite = url.get_backend_name() == "sqlite"
        if self._sqlite:
            self.name = str(url.database)
            clock = "((julianday('now') - 2440587.5) * 86400.0)"
            options: dict[str, Any] = {
                "connect_args": {"isolation_level": None, "timeout": _BUSY_SECONDS}
            }
        else:
            clock = "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS double precision)"
            url = url.update_query_dict({**_POSTGRESQL_DEFAULTS, **url.query})
            options = {"isolation_level": "AUTOCOMMIT", "pool_pre_ping": True}
        self.now = literal_column(clock, Double[float]())
        self._engine = create_engine(
            url,
            # Connections open as they are needed. One in overflow would be closed after each use.
            pool_size=15,
            max_overflow=0,
            pool_use_lifo=True,
            pool_timeout=_BUSY_SECONDS,
            hide_parameters=True,
            **options,
        )
        event.listen(
            self._engine, "connect", _prepare_sqlite if self._sqlite else _prepare_postgresql
        )

    def read(self) -> AbstractContextManager[Connection]:
        """Each statement stands alone, with no transaction."""
        return self._engine.connect()

    def blob(self, query: Select[Any]) -> bytes | None:
        with self.read() as connection:
            if not self._sqlite:
                event.listen(connection, "before_cursor_execute", _in_binary)
            data: bytes | None = connection.scalar(query)
        return data

    @contextmanager
    def write(self, lock: str | None = None) -> Iterator[Connection]:
        """A transaction. Those that name the same `lock` run one at a time; in SQLite, all do."""
        with self._engine.begin() as connection:
            if self._sqlite:
                # A transaction that began by reading could not wait for its turn to write.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                # Whatever the server's default, a statement must see what was committed before it.
                connection.exec_driver_sql("BEGIN ISOLATION LEVEL READ COMMITTED")
                if lock is not None:
                    number = zlib.crc32(lock.encode())
                    connection.execute(select(func.pg_advisory_xact_lock(number)))
            yield connection

    def close(self) -> None:
        self._engine.dispose()

    def migrate(self) -> None:
        """Brings the schema up to date, and refuses one that a newer release has written to."""
        from alembic import command, config, migration, script  # worker processes do without

        alembic = config.Config()
        folder = Path(__file__).with_name("migrations")
        alembic.set_main_option("script_location", str(folder).replace("%", "%%"))
        known = {step.revision for step in script.ScriptDirectory(str(folder)).walk_revisions()}
        newer = invalid(
            self.name,
            "A newer release of tacrisk has written to this database. "
            "Upgrade tacrisk, or restore a backup from before that release.",
        )
        try:
            if self._sqlite:
                Path(self.name).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self.write(lock="tacrisk migrations") as connection:
                if (
                    set(migration.MigrationContext.configure(connection).get_current_heads())
                    - known
                ):
                    raise newer
                alembic.attributes["connection"] = connection
                command.upgrade(alembic, "head")
                stored = connection.scalar(select(func.max(jobs.c.format_version)))
                if stored is not None and stored > FORMAT_VERSION:
                    raise newer
        except (OSError, *UNAVAILABLE) as error:
            raise failed(self.name, f"The database cannot be opened: {reason(error)}") from None
