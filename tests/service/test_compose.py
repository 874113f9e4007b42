"""docker-compose.yml's own commands and settings, run as processes on loopback."""

import json
import re
import secrets
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from tests.service.servers import Postgres, Redis, Server, Workers, environment, tacrisk, until
from tests.service.support import numbers, problem, result_at, several_chunks, submit, undisturbed

ROOT = Path(__file__).parents[2]
COMPOSE = (ROOT / "docker-compose.yml").read_text()
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def test_there_is_no_default_secret_and_no_root():
    assert set(re.findall(r"\$\{\w+(:.)?", COMPOSE)) == {":?"}
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.M) == ["10001"]


def test_its_services_run_an_analysis(tmp_path):
    password = secrets.token_hex(8)
    services = yaml.safe_load(re.sub(r"\$\{.*?\}", password, COMPOSE))["services"]
    made = services["postgres"]["environment"]
    with (
        Postgres(made["POSTGRES_USER"], made["POSTGRES_PASSWORD"]) as postgres,
        Redis(tmp_path, services["redis"]["command"][1:]) as redis,
        ExitStack() as stack,
    ):
        postgres.new_database(made["POSTGRES_DB"])

        def settings(service):
            local = {"@postgres:5432": postgres.port, "@redis:6379": redis.port}
            found = {
                name.removeprefix("TACRISK_").lower(): re.sub(
                    r"@\w+:\d+", lambda host: f"@127.0.0.1:{local[host[0]]}", value
                )
                for name, value in services[service]["environment"].items()
            }
            assert all("@127.0.0.1:" in url for url in found.values())
            return found

        key = tacrisk("keys", "create", "first", **settings("api")).stdout.strip()
        api = Server(tmp_path / "api", services["api"]["command"][1:], **settings("api"))
        workers = [
            Workers(
                tmp_path / f"worker{i}", services["worker"]["command"][1:], **settings("worker")
            )
            for i in range(services["worker"]["deploy"]["replicas"])
        ]
        for program in (api, *workers):
            stack.callback(program.launch().stop)
        for program in (api, *workers):
            program.wait_until_ready()

        assert problem(api.http.get("/v1/analyses"), 401)
        http = api.caller(key)
        assert numbers(result_at(http, submit(http, several_chunks()))) == undisturbed()
        assert until(lambda: api.http.get("/readyz").json()["checks"]["broker"])
        assert not list(tmp_path.glob("*/data"))

        [check] = re.findall(r"^HEALTHCHECK .*\n *CMD (.*)", DOCKERFILE, re.M)
        command = [sys.executable, *json.loads(check)[1:]]
        env = environment(port=api.settings["port"])
        assert subprocess.run(command, env=env).returncode == 0
        postgres.stop()
        assert subprocess.run(command, env=env).returncode == 1
