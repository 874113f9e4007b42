"""The record of which analysis is each stock's advice for each year, and of who said so."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, func, insert, select, update

from tacrisk_workers.database import Database
from tacrisk_workers.ledger import Record
from tacrisk_workers.logs import log
from tacrisk_workers.tables import adoptions, jobs

_STANDING = adoptions.c.withdrawn_at.is_(None)


@dataclass(frozen=True)
class AdoptionRecord:
    """One row of `adoptions`."""

    id: int
    owner: str
    stock: str
    year: int
    job: str
    summary: dict[str, Any]
    adopted_by: str
    adopted_at: float
    withdrawn_by: str | None
    withdrawn_at: float | None


class YearIsTaken(Exception):
    """Another analysis is already this stock's advice for this year."""

    def __init__(self, standing: AdoptionRecord) -> None:
        self.standing = standing


def _found(connection: Connection, query: Any) -> list[AdoptionRecord]:
    return [AdoptionRecord(**row._asdict()) for row in connection.execute(query)]


def _lock(owner: str) -> str:
    return f"tacrisk advice of {owner}"


class Adoptions:
    """Adopts and withdraws advice, and finds it. Each owner's stocks are its own."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def adopt(
        self, job: Record, summary: dict[str, Any], key: str, replace: bool
    ) -> AdoptionRecord | None:
        """Makes an analysis its stock's advice for the summary's year. It is safe to repeat.

        Returns None if the job has been deleted.
        """
        place = {"owner": job.owner, "stock": job.stock, "year": summary["year"]}
        with self._database.write(lock=_lock(job.owner)) as connection:
            standing = _found(connection, select(adoptions).filter_by(**place).where(_STANDING))
            if standing and standing[0].job == job.id:
                return standing[0]
            if standing and not replace:
                raise YearIsTaken(standing[0])
            # This mark is what stops a deletion, so it is made before anything else is changed.
            marking = update(jobs).where(jobs.c.id == job.id).values(adopted=True)
            if not connection.execute(marking).rowcount:
                return None
            if standing:
                self._withdraw(connection, standing[0].job, key)
            new = insert(adoptions).values(
                **place, job=job.id, summary=summary, adopted_by=key, adopted_at=self._database.now
            )
            [adopted] = _found(connection, new.returning(adoptions))
        log.info("advice adopted", extra={"job": job.id, "key": key})
        return adopted

    def withdraw(self, job: Record, key: str) -> AdoptionRecord | None:
        """Withdraws an analysis. It is safe to repeat. Returns None if it was never adopted."""
        with self._database.write(lock=_lock(job.owner)) as connection:
            self._withdraw(connection, job.id, key)
            mine = select(adoptions).filter_by(owner=job.owner, stock=job.stock, job=job.id)
            latest = _found(connection, mine.order_by(adoptions.c.id.desc()).limit(1))
        return latest[0] if latest else None

    def _withdraw(self, connection: Connection, job: str, key: str) -> None:
        standing = update(adoptions).where(adoptions.c.job == job, _STANDING)
        withdrawal = standing.values(withdrawn_by=key, withdrawn_at=self._database.now)
        if connection.execute(withdrawal).rowcount:
            connection.execute(update(jobs).where(jobs.c.id == job).values(adopted=False))
            log.info("advice withdrawn", extra={"job": job, "key": key})

    def ever(self, owner: str, stock: str) -> list[AdoptionRecord]:
        """Returns every adoption of a stock, withdrawn or not, the newest first."""
        query = select(adoptions).filter_by(owner=owner, stock=stock)
        with self._database.read() as connection:
            return _found(connection, query.order_by(adoptions.c.id.desc()))

    def standing(
        self, owner: str, stock: str, up_to: int | None = None, limit: int | None = None
    ) -> list[AdoptionRecord]:
        """Returns a stock's advice for each year `up_to` this one, the latest year first."""
        query = select(adoptions).filter_by(owner=owner, stock=stock).where(_STANDING)
        if up_to is not None:
            query = query.where(adoptions.c.year <= up_to)
        with self._database.read() as connection:
            return _found(connection, query.order_by(adoptions.c.year.desc()).limit(limit))

    def years(self, owner: str, stock: str) -> list[int]:
        """Returns the years for which a stock has advice, in order."""
        query = select(adoptions.c.year).filter_by(owner=owner, stock=stock).where(_STANDING)
        with self._database.read() as connection:
            return sorted(connection.scalars(query))

    def stocks(self, owner: str) -> dict[str, int]:
        """Returns each stock that has an analysis or was ever adopted, with its analyses' count."""
        counts = select(jobs.c.stock, func.count()).filter_by(owner=owner, kind="analysis")
        adopted = select(adoptions.c.stock).filter_by(owner=owner).distinct()
        with self._database.read() as connection:
            found = dict.fromkeys(connection.scalars(adopted), 0)
            for name, count in connection.execute(counts.group_by(jobs.c.stock)):
                found[name] = count
        return found
