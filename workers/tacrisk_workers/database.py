"""Connections, transactions and migrations, alike for SQLite and PostgreSQL."""

import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    Double,
    Row,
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
"""What is raised when the database is down, silent, full, locked or out of connections."""

_BUSY_SECONDS = 20
"""How long SQLite waits for its one writer, which may be deleting gigabytes of replicates."""
_SLOW_SECONDS = 300
"""How long PostgreSQL may take over such a deletion, or over a migration."""
_POOL: dict[str, Any] = {
    # Connections open as they are needed. One in overflow would be closed after each use.
    "pool_size": 15,
    "max_overflow": 0,
    "pool_use_lifo": True,
    "hide_parameters": True,
}


def reason(error: Exception) -> str:
    """Returns the driver's own words for an error, without the statement."""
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


class Database:
    """The database that the settings name.

    `now` is the database's clock in seconds, so that leases do not depend on each machine's own.
    """

    def __init__(self, settings: Settings) -> None:
        file = settings.data_dir.absolute() / "tacrisk.sqlite3"
        url = make_url(settings.database_url or URL.create("sqlite", database=str(file)))
        if url.get_backend_name() == "sqlite":
            self._postgresql = None
            self.name = str(url.database)
            clock = "((julianday('now') - 2440587.5) * 86400.0)"  # 2440587.5 is 1 January 1970
            self._engine = create_engine(
                url,
                connect_args={"isolation_level": None, "timeout": _BUSY_SECONDS},
                pool_timeout=_BUSY_SECONDS,
                **_POOL,
            )
            event.listen(self._engine, "connect", _prepare_sqlite)
        else:
            from tacrisk_workers import postgresql  # loads psycopg

            self._postgresql = postgresql
            self.name = url.set(query={}).render_as_string(hide_password=True)
            clock = "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS double precision)"
            self._engine = postgresql.open_engine(url, **_POOL)
        self.now = literal_column(clock, Double[float]())

    def read(self) -> AbstractContextManager[Connection]:
        """Lends a connection on which each statement stands alone, with no transaction."""
        return self._engine.connect()

    def large_rows(self, query: Select[Any]) -> Sequence[Row[Any]]:
        """Returns the rows of a query that selects large values of bytes."""
        with self.read() as connection:
            if self._postgresql:
                event.listen(connection, "before_cursor_execute", self._postgresql.in_binary)
            return connection.execute(query).all()

    @contextmanager
    def write(self, lock: str | None = None, slow: bool = False) -> Iterator[Connection]:
        """Opens a transaction. Those that name the same `lock` run one at a time.

        In SQLite all transactions do. A `slow` one is free of PostgreSQL's short timeouts.
        """
        with self._engine.begin() as connection:
            if self._postgresql is None:
                # A transaction that began by reading could not wait for its turn to write.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif slow:
                connection.exec_driver_sql(self._postgresql.BEGIN_SLOW)
                self.be_patient(connection)
            else:
                connection.exec_driver_sql(self._postgresql.BEGIN)
            if self._postgresql and lock is not None:
                # Taking an id marks the transaction, for `end_stalled`, as one that holds a lock.
                held = func.pg_advisory_xact_lock(zlib.crc32(lock.encode()))
                connection.execute(select(held, func.txid_current()))
            yield connection

    def be_patient(self, connection: Connection) -> None:
        """Lets the remaining statements of a transaction take long to answer."""
        if self._postgresql:
            self._postgresql.set_patience(connection.connection.dbapi_connection, _SLOW_SECONDS)

    def end_stalled(self) -> None:
        """Ends those of tacrisk's transactions that hold a lock for a client that is silent."""
        if self._postgresql:
            with self.read() as connection:
                connection.execute(self._postgresql.END_STALLED)

    def close(self) -> None:
        """Closes the idle connections. The next use opens one again."""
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
            if self._postgresql is None:
                Path(self.name).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self.write(lock="tacrisk migrations", slow=True) as connection:
                applied = migration.MigrationContext.configure(connection).get_current_heads()
                if not known.issuperset(applied):
                    raise newer
                alembic.attributes["connection"] = connection
                command.upgrade(alembic, "head")
                stored = connection.scalar(select(func.max(jobs.c.format_version)))
                if stored is not None and stored > FORMAT_VERSION:
                    raise newer
        except (OSError, *UNAVAILABLE) as error:
            raise failed(self.name, f"The database cannot be opened: {reason(error)}") from None
