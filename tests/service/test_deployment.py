"""The service behind nginx and PgBouncer, with TLS to Redis, and the manual's backup recipes."""

import os
import re
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import psycopg
import pytest

from tacrisk_workers.broker import Broker
from tacrisk_workers.database import Database
from tacrisk_workers.ledger import Ledger, Plan
from tacrisk_workers.settings import Settings
from tests.service.links import TlsFront
from tests.service.proxies import Nginx, PgBouncer
from tests.service.servers import Redis, Server, environment, require, until
from tests.service.support import (
    manual_block,
    numbers,
    result_at,
    several_chunks,
    small,
    submit,
    undisturbed,
)


def test_the_manuals_proxy_serves_under_a_path(tmp_path):
    with (
        Server(tmp_path, workers=0) as server,
        Nginx(tmp_path, manual_block("nginx"), server) as proxy,
        httpx.Client(base_url=proxy.url, trust_env=False, timeout=None) as http,
    ):
        address = http.post("/tacrisk/v1/analyses", json=small()).headers["location"]
        assert address.startswith("/tacrisk/v1/analyses/")
        with http.stream("GET", f"{address}/events") as events:
            assert '"accepted"' in next(line for line in events.iter_lines() if line)
        used = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", http.get("/tacrisk/docs").text)
        assert "/tacrisk/openapi.json" in used
        assert {http.get(path).status_code for path in used} == {200}
        assert http.get("/tacrisk/openapi.json").json()["servers"] == [{"url": "/tacrisk"}]
        assert http.post("/tacrisk/v1/analyses", content=b" " * 2**21).status_code == 400

        elsewhere = {"X-Forwarded-Prefix": "//elsewhere.example"}
        assert submit(server.http, small(), headers=elsewhere).startswith("/v1/")
        assert server.http.get("/openapi.json").json().get("servers", []) == []


def test_a_root_path_works_whether_or_not_the_proxy_takes_it_off(tmp_path):
    with Server(tmp_path, workers=0, root_path="/risk/") as server:
        for path in ("/v1/analyses", "/risk/v1/analyses"):
            address = server.http.post(path, json=small()).headers["location"]
            assert address.startswith("/risk/v1/analyses/")
            assert server.http.get(address).json()["status"] == "accepted"


def test_it_works_behind_pgbouncer_in_transaction_mode(tmp_path, postgres):
    with (
        PgBouncer(postgres) as pooler,
        Server(tmp_path, database_url=pooler.url(postgres.new_database())) as server,
    ):
        address = submit(server.http, several_chunks())
        with ThreadPoolExecutor(8) as threads:
            answers = threads.map(server.http.get, [address, "/v1/analyses"] * 100)
            assert {answer.status_code for answer in answers} == {200}
        assert numbers(result_at(server.http, address)) == undisturbed()
        assert "unavailable" not in server.output()


@pytest.mark.parametrize(
    ("name", "query", "accepted"),
    [
        ("IP:127.0.0.1", "?ssl_ca_certs={certificate}", True),
        ("IP:127.0.0.1", "", False),
        ("DNS:another.example", "?ssl_ca_certs={certificate}", False),
        ("DNS:another.example", "?ssl_cert_reqs=none", True),
    ],
    ids=["trusted", "self-signed", "for another name", "checks switched off"],
)
def test_tls_to_redis_is_verified(tmp_path, name, query, accepted):
    require("openssl")
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    command = ["openssl", "req", "-x509", "-nodes", "-subj", "/CN=test", "-days", "1"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    command += ["-addext", f"subjectAltName={name}", "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    with Redis(tmp_path) as plain, TlsFront(plain.port, certificate, key) as front:
        broker = Broker(f"rediss://127.0.0.1:{front.port}/0{query.format(certificate=certificate)}")
        until(lambda: broker.ping() or broker.ready or front.refusals)
        assert broker.ready == accepted


def with_one_job(settings):
    database = Database(settings)
    database.migrate()
    job = Ledger(database).submit(Plan("analysis", b"{}", "cod", 1, 0, 1), "me", 9)
    database.close()
    return job.id


def recipe(start):
    [line] = [
        line for line in manual_block("sh", "## Backup").splitlines() if line.startswith(start)
    ]
    return line


def test_the_sqlite_backup_can_be_repeated(tmp_path):
    require("sqlite3")
    ids = []
    for _ in range(2):
        ids.append(with_one_job(Settings(data_dir=tmp_path / "tacrisk-data")))
        subprocess.run(recipe("sqlite3"), shell=True, cwd=tmp_path, check=True)
    with closing(sqlite3.connect(tmp_path / "backup.sqlite3")) as backup:
        assert [id for [id] in backup.execute("SELECT id FROM jobs ORDER BY id")] == ids


@pytest.mark.parametrize("start", ["pg_dump", "docker compose"])
def test_a_postgresql_backup_can_be_restored(tmp_path, postgres, start):
    """With no Docker here, the command for the container runs against a local PostgreSQL."""
    url = postgres.new_database("tacrisk" if start != "pg_dump" else None)
    id = with_one_job(Settings(database_url=url))
    env = environment(database_url=url)
    env["PATH"] = f"{postgres.programs}{os.pathsep}{env['PATH']}"
    env |= {"PGHOST": "127.0.0.1", "PGPORT": str(postgres.port), "PGPASSWORD": postgres.password}
    backup = recipe(start).removeprefix("docker compose exec -T postgres ")
    subprocess.run(backup, shell=True, cwd=tmp_path, env=env, check=True)
    env["TACRISK_DATABASE_URL"] = empty = postgres.new_database()
    restore = manual_block("sh", "To restore")
    subprocess.run(restore, shell=True, cwd=tmp_path, env=env, check=True)
    with psycopg.connect(empty) as restored:
        assert restored.execute("SELECT id FROM jobs").fetchall() == [(id,)]
