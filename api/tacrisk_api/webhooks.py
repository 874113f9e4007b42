"""Sends the outbox, signed as in the Standard Webhooks specification. Delivery is at least once."""

import base64
import hmac
import time
from contextlib import suppress

import httpx
from sqlalchemy import delete, select, update

from tacrisk.errors import invalid
from tacrisk_workers.database import Database
from tacrisk_workers.logs import log
from tacrisk_workers.settings import Settings, signing_key
from tacrisk_workers.tables import outbox

_RETRY_SECONDS = (1, 5, 30, 300, 1800, 7200, 18000, 36000, 50400, 72000, 86400)
"""The pauses between tries, which span three days as the specification suggests."""
_PORTS = {"http": 80, "https": 443}
_TIMEOUT_SECONDS = 15
_LEASE_SECONDS = 2 * _TIMEOUT_SECONDS
"""No other server sends a message for this long after one has taken it."""


def destination(url: str, settings: Settings) -> dict[str, str]:
    """Returns the url with its listed host. A host with no port allows only the usual port."""
    with suppress(httpx.InvalidURL, UnicodeError):
        parsed = httpx.URL(url)  # the sender's own parser, so the two cannot disagree
        if parsed.scheme in _PORTS and not parsed.userinfo:
            netloc = parsed.netloc.decode().lower()
            for host in (netloc, f"{netloc}:{_PORTS[parsed.scheme]}"):
                if host in settings.webhook_hosts:
                    return {"host": host, "url": url}
    raise invalid(
        "webhook",
        "Expected an http or https URL, with no password, whose host and port the operator has "
        "listed in TACRISK_WEBHOOK_HOSTS.",
    )


def signature(secret: str, id: str, timestamp: int, payload: bytes) -> str:
    """Returns the value of the webhook-signature header."""
    signed = f"{id}.{timestamp}.".encode() + payload
    return "v1," + base64.b64encode(hmac.digest(signing_key(secret), signed, "sha256")).decode()


def _post(secret: str, id: str, url: str, payload: bytes) -> int | str:
    """Posts a message, and returns the receiver's status code or why there is none."""
    timestamp = int(time.time())
    headers = {
        "content-type": "application/json",
        "webhook-id": id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(secret, id, timestamp, payload),
    }
    try:
        with httpx.stream(
            "POST",
            url,
            content=payload,
            headers=headers,
            timeout=_TIMEOUT_SECONDS,
            follow_redirects=False,
        ) as response:
            return response.status_code
    except httpx.HTTPError as error:
        return type(error).__name__


def send_due(database: Database, host: str, secret: str) -> None:
    """Sends one host's due messages. Each host has its own thread, so none holds up another."""
    due = select(outbox).where(outbox.c.host == host, outbox.c.due_at < database.now)
    due = due.order_by(outbox.c.due_at).limit(1)
    while True:
        with database.write() as connection:
            message = connection.execute(due.with_for_update(skip_locked=True)).first()
            if message is None:
                return
            this = outbox.c.job == message.job
            connection.execute(
                update(outbox).where(this).values(due_at=database.now + _LEASE_SECONDS)
            )
        status = _post(secret, f"msg_{message.job}", message.url, message.payload)
        fields = {"job": message.job, "attempt": message.attempts + 1, "status": status}
        with database.write() as connection:
            if status in range(200, 300):
                log.info("webhook delivered", extra=fields)
            elif status == httpx.codes.GONE or message.attempts >= len(_RETRY_SECONDS):
                log.error("webhook given up", extra=fields)
            else:
                log.warning("webhook not delivered yet", extra=fields)
                later = database.now + _RETRY_SECONDS[message.attempts]
                connection.execute(
                    update(outbox).where(this).values(due_at=later, attempts=message.attempts + 1)
                )
                continue
            connection.execute(delete(outbox).where(this))
