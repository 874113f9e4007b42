"""Which worker processes are alive. Each says so in the database, several times a lease."""

from sqlalchemy import Connection, delete, func, insert, select, update

from tacrisk_workers.database import Database
from tacrisk_workers.tables import workers

_FORGOTTEN_SECONDS = 3600
"""The row of a process that was killed is deleted after this long, to keep the table small."""


def announce(database: Database, name: str, slots: int, seconds: float) -> None:
    """Records that a process, which runs `slots` tasks at once, is alive for the next `seconds`."""
    row = {"slots": slots, "alive_until": database.now + seconds}
    with database.write() as connection:
        if connection.execute(update(workers).where(workers.c.name == name).values(row)).rowcount:
            return
        forgotten = workers.c.alive_until < database.now - _FORGOTTEN_SECONDS
        connection.execute(delete(workers).where(forgotten))
        connection.execute(insert(workers).values(name=name, **row))


def leave(database: Database, name: str) -> None:
    """Records that a process has stopped."""
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.name == name))


def live_slots(database: Database, connection: Connection) -> int:
    """Returns how many tasks the living workers can run at once."""
    total = select(func.sum(workers.c.slots)).where(workers.c.alive_until > database.now)
    return int(connection.scalar(total) or 0)
