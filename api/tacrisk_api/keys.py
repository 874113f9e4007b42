"""API keys. A key is 256 random bits, so a plain SHA-256 of it is safe to store."""

import hashlib
import re
import secrets
from dataclasses import dataclass

from sqlalchemy import func, insert, select, update

from tacrisk.errors import invalid
from tacrisk_workers.database import Database
from tacrisk_workers.tables import keys

LOCAL = "local"
"""The owner of the jobs that were made before there was any key."""


@dataclass(frozen=True)
class Key:
    """A key without its secret. Keys with the same `owner` share their jobs and stocks."""

    name: str
    owner: str = LOCAL
    read_only: bool = False
    created_at: float = 0.0
    revoked_at: float | None = None


_KEYS = select(keys.c.name, keys.c.owner, keys.c.read_only, keys.c.created_at, keys.c.revoked_at)


def digest(secret: str) -> str:
    """Returns the hash that is kept in place of a secret."""
    return hashlib.sha256(secret.encode()).hexdigest()


class Keys:
    """Makes, finds and revokes the keys in a database."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, name: str, read_only: bool = False, share_with: str | None = None) -> str:
        """Makes a key and returns its secret, which is not kept."""
        if not re.fullmatch(r"\w[\w.@-]{0,63}", name):
            raise invalid("NAME", "Use up to 64 letters, digits and the marks . @ _ -")
        if read_only and share_with is None:
            raise invalid(
                "--read-only",
                "Such a key makes no analyses of its own. Add --share-with and the name of the "
                "key whose analyses it may read.",
            )
        secret = f"tacrisk_{secrets.token_urlsafe(32)}"
        with self._database.write(lock="tacrisk keys") as connection:
            owners = {key.name: key.owner for key in connection.execute(_KEYS)} | {LOCAL: LOCAL}
            if name in owners:
                raise invalid("NAME", f"'{name}' is taken. A name is never used twice.")
            if share_with is not None and share_with not in owners:
                raise invalid("--share-with", f"Expected one of: {', '.join(owners)}.")
            connection.execute(
                insert(keys).values(
                    name=name,
                    digest=digest(secret),
                    owner=name if share_with is None else owners[share_with],
                    read_only=read_only,
                    created_at=self._database.now,
                )
            )
        return secret

    def revoke(self, name: str) -> None:
        """Refuses a key from now on. Its row stays, so that its name is never used again."""
        when = func.coalesce(keys.c.revoked_at, self._database.now)
        with self._database.write() as connection:
            revoking = update(keys).where(keys.c.name == name).values(revoked_at=when)
            if not connection.execute(revoking).rowcount:
                raise invalid("NAME", f"No key is named '{name}'. See `tacrisk keys list`.")

    def all(self) -> list[Key]:
        """Returns every key, the oldest first."""
        with self._database.read() as connection:
            return [Key(*row) for row in connection.execute(_KEYS.order_by(keys.c.created_at))]

    def find(self, secret: str) -> Key | None:
        """Returns the key with this secret, unless it is revoked."""
        query = _KEYS.where(keys.c.digest == digest(secret), keys.c.revoked_at.is_(None))
        with self._database.read() as connection:
            row = connection.execute(query).first()
        return None if row is None else Key(*row)

    def exist(self) -> bool:
        """Says whether any key was ever made. Revoking the last must not open the server."""
        with self._database.read() as connection:
            return connection.execute(_KEYS.limit(1)).first() is not None
