"""What an operator can set. Each field is an environment variable: `port` is TACRISK_PORT."""

import base64
import os
import re
from collections.abc import Collection
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from tacrisk.errors import InvalidInput, Problem

DEFAULT_PORT = 8000
PATH_PREFIX = r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*"
"""A path under which a proxy may serve tacrisk. It can name no other site, and needs no escape."""


def _split(value: Any) -> Any:
    return value.lower().replace(",", " ").split() if isinstance(value, str) else value


def _pairs(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    entries = (entry.partition("=") for entry in value.replace(",", " ").split())
    return {name.lower(): secret for name, _, secret in entries}


_Names = Annotated[list[str], NoDecode, BeforeValidator(_split)]


def variable(field: str) -> str:
    """Returns the name of a setting's environment variable."""
    return f"TACRISK_{field.upper()}"


def is_loopback(host: str) -> bool:
    """Says whether a host's name or address can only mean this machine."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def signing_key(secret: str) -> bytes:
    """Returns the bytes of a webhook secret, which is written as whsec_ and then base64."""
    return base64.b64decode(secret.removeprefix("whsec_"), validate=True)


def _check_port(url: str) -> None:
    try:
        urlsplit(url).port  # noqa: B018 (reading it checks it)
    except ValueError:
        # The parser's own message could quote a part of the password.
        raise ValueError(
            "The port is not a number. In a password, write / ? # @ as %2F %3F %23 %40"
        ) from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseSettings):
    """The settings of a server or worker. docs/service.md explains each, and its default."""

    model_config = SettingsConfigDict(
        env_prefix="TACRISK_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    host: str = "127.0.0.1"
    port: int = Field(DEFAULT_PORT, ge=0, le=65535)
    root_path: str = ""
    data_dir: Path = Path("tacrisk-data")
    database_url: str | None = None
    broker_url: str | None = None
    workers: NonNegativeInt = Field(default_factory=_cores)

    allowed_hosts: _Names = []
    cors_origins: _Names = []
    webhook_hosts: Annotated[dict[str, str], NoDecode, BeforeValidator(_pairs)] = {}
    retention_days: PositiveFloat | None = None

    lease_seconds: float = Field(10, ge=2)
    poll_seconds: PositiveFloat = Field(5, le=86400)
    max_attempts: PositiveInt = 3
    max_task_seconds: PositiveFloat = 1800
    max_call_seconds: PositiveFloat = 600
    max_memory_bytes: PositiveInt = 12_000_000_000

    max_body_bytes: PositiveInt = 16 * 2**20
    max_body_seconds: PositiveFloat = 120
    max_body_values: PositiveInt = 3_000_000
    max_objects: PositiveInt = 5000
    max_list_items: PositiveInt = 100_000
    max_nesting: PositiveInt = 32
    max_years: PositiveInt = 300
    max_ages: PositiveInt = 120
    max_index_series: PositiveInt = 1000
    max_tacs: PositiveInt = 1000
    max_replicates: PositiveInt = 2_000_000
    max_job_bytes: PositiveInt = 4_000_000_000
    max_result_bytes: PositiveInt = 40_000_000
    max_work_seconds: PositiveFloat = 7200
    max_open_jobs: PositiveInt = 500
    max_advice_replicates: NonNegativeInt = 100_000
    max_advice_seconds: NonNegativeFloat = 10
    max_wait_seconds: NonNegativeFloat = 30
    max_queued_calls: PositiveInt = 64

    @field_validator("port", mode="before")
    @classmethod
    def _port(cls, port: Any) -> Any:
        # Kubernetes sets TACRISK_PORT=tcp://… in every pod, if a service is named tacrisk.
        return DEFAULT_PORT if str(port).startswith("tcp://") else port

    @field_validator("root_path")
    @classmethod
    def _root_path(cls, path: str) -> str:
        if not re.fullmatch(PATH_PREFIX, path.rstrip("/")):
            raise ValueError("Expected a path such as /tacrisk, with no scheme or host")
        return path.rstrip("/")

    @field_validator("database_url")
    @classmethod
    def _database(cls, url: str | None) -> str | None:
        if url is None or re.match(r"sqlite:///[^:]", url):
            return url
        if scheme := re.match(r"postgres(ql)?(\+psycopg)?://", url):
            _check_port(url)
            return "postgresql+psycopg://" + url[scheme.end() :]
        raise ValueError("Expected postgresql://USER:PASSWORD@HOST/NAME, or sqlite:///FILE")

    @field_validator("broker_url")
    @classmethod
    def _broker(cls, url: str | None) -> str | None:
        if url is not None:
            if not url.startswith(("redis://", "rediss://")):
                raise ValueError("Expected redis://:PASSWORD@HOST:PORT/0, or rediss:// for TLS")
            _check_port(url)
        return url

    @field_validator("cors_origins")
    @classmethod
    def _origins(cls, origins: list[str]) -> list[str]:
        if not all(re.fullmatch(r"https?://[^/*]+", origin) for origin in origins):
            raise ValueError("List whole origins, such as https://example.org, with no path or *")
        return origins

    @field_validator("allowed_hosts", "webhook_hosts")
    @classmethod
    def _hosts(cls, hosts: Collection[str]) -> Collection[str]:
        if not all(re.fullmatch(r"[^/*@]+", host) for host in hosts):
            raise ValueError("List host names, such as example.org, with no scheme, path or *")
        return hosts

    @field_validator("webhook_hosts")
    @classmethod
    def _secrets(cls, hosts: dict[str, str]) -> dict[str, str]:
        try:
            usable = all(24 <= len(signing_key(secret)) <= 64 for secret in hosts.values())
        except ValueError:
            usable = False
        if not usable:
            raise ValueError(
                "List HOST=SECRET, each secret being whsec_ and then 24 to 64 random bytes in "
                "base64, as from `echo whsec_$(openssl rand -base64 32)`"
            )
        return hosts


def read_settings(**flags: Any) -> Settings:
    """Returns the environment's settings, overridden by the flags that were given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        raise InvalidInput(
            Problem(
                variable(str(fault["loc"][0])) if fault["loc"] else "",
                fault["msg"].removeprefix("Value error, ") + ".",
            )
            for fault in error.errors()
        ) from None
