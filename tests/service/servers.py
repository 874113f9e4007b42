"""Real servers on loopback, for tests and benchmarks. Each is a context manager.

with Server(folder) as server:
    server.http.get("/healthz")  # or give server.url to a browser
"""

import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest

TACRISK = [sys.executable, "-c", "from tacrisk_cli.main import main; main()"]
CELERY = [sys.executable, "-m", "celery", "-A", "tacrisk_workers"]
PATIENCE_SECONDS = float(os.environ.get("TEST_PATIENCE_SECONDS", 900))
"""No test waits for this long unless it is failing, however busy the machine is."""


def until(condition, seconds=PATIENCE_SECONDS):
    """The condition's first true value."""
    deadline, pause = time.monotonic() + seconds, 0.02
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {seconds} s")
        time.sleep(pause := min(1.2 * pause, 0.5))
    return value


def require(program):
    """The program's path. A test that needs it is skipped where it is not installed."""
    # Debian keeps its servers off a user's PATH.
    folders = ["/usr/sbin", *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)]
    path = os.pathsep.join(map(str, [*os.get_exec_path(), *folders]))
    return shutil.which(program, path=path) or pytest.skip(f"{program} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**settings):
    """This process's environment, with these settings in place of any of the service's own."""
    kept = ("TACRISK_CACHE_DIR", "TACRISK_REFERENCE_DIR")
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name in kept or not (name.startswith("TACRISK_") or name.lower().endswith("_proxy"))
    }
    return inherited | {f"TACRISK_{name.upper()}": str(value) for name, value in settings.items()}


def tacrisk(*arguments, **settings):
    command = [*TACRISK, *map(str, arguments)]
    return subprocess.run(
        command,
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


class Program:
    """A process with its output in a file. It can be started again."""

    stop_signal = signal.SIGTERM

    def __init__(self, folder, command, **options):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log = self.folder / f"{type(self).__name__.lower()}-{secrets.token_hex(3)}.log"
        self.command, self.options = command, options
        self.process = None

    def launch(self):
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,
                **self.options,
            )
        return self

    def wait_until_ready(self):
        def ready():
            assert self.process.poll() is None, self.output()
            assert "Traceback" not in self.output(), self.output()
            return self.ready()

        try:
            until(ready)
        except BaseException:
            self.stop()
            raise
        return self

    def start(self):
        return self.launch().wait_until_ready()

    def output(self):
        """Since it was last started."""
        return self.log.read_bytes()[self._log_start :].decode(errors="replace")

    def children(self):
        return [child for child in psutil.Process(self.process.pid).children() if alive(child)]

    def kill(self):
        """kill -9, of it and all that it started."""
        children = self.children()
        for process in (self.process, *children):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()

    def stop(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGCONT)
            self.process.send_signal(self.stop_signal)
            try:
                self.process.wait(60)
            except subprocess.TimeoutExpired:
                self.kill()

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


class Redis(Program):
    def __init__(self, folder, arguments=("--save", "")):
        program = require("redis-server")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        super().__init__(
            folder, [program, *arguments, "--bind", "127.0.0.1", "--port", str(self.port)]
        )

    def ready(self):
        return "Ready to accept connections" in self.output()


class Postgres(Program):
    stop_signal = signal.SIGINT  # the fast shutdown, which drops connections

    def __init__(self, user="tacrisk", password=None, durable=False):
        """Unless it is `durable` it never waits for the disk, which only a power cut could show."""
        self.programs = Path(require("initdb")).resolve().parent
        self.user, self.password = user, password or secrets.token_hex(8)
        self.port = free_port()
        folder = Path(tempfile.mkdtemp(prefix="tacrisk-postgres-"))
        options = {}
        if os.geteuid() == 0:  # PostgreSQL will not run as root
            options = {"user": "nobody"}
            shutil.chown(folder, "nobody")
        (folder / "password").write_text(self.password)
        initdb = [self.programs / "initdb", "-D", "data", "-U", user, "-E", "utf8", "--no-sync"]
        initdb += ["--no-locale", "--auth", "scram-sha-256", "--pwfile", "password"]
        subprocess.run(initdb, cwd=folder, check=True, stdout=subprocess.DEVNULL, **options)
        command = [self.programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-k", ""]
        command += ["-c", f"fsync={durable}"]
        super().__init__(folder, [*command, "-p", str(self.port)], **options)

    def ready(self):
        return "ready to accept connections" in self.output()

    def url(self, name):
        return f"postgresql://{self.user}:{self.password}@127.0.0.1:{self.port}/{name}"

    def url_through(self, port, url):
        """The same database, by way of a proxy on another port."""
        return url.replace(f":{self.port}/", f":{port}/")

    def new_database(self, name=None):
        import psycopg

        name = name or f"test_{secrets.token_hex(4)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


class _Tacrisk(Program):
    """With a `gate`, its workers have the faults in faults/sitecustomize.py."""

    program = TACRISK

    def __init__(self, folder, arguments, gate, settings):
        self.settings = {"data_dir": Path(folder) / "data", "workers": 1, **settings}
        self.gate = gate
        env = environment(**self.settings)
        if gate is not None:
            path = filter(None, [str(Path(__file__).with_name("faults")), env.get("PYTHONPATH")])
            env |= {"PYTHONPATH": os.pathsep.join(path), "TEST_GATE": str(gate)}
        super().__init__(folder, [*self.program, *arguments], env=env)

    def entries(self, message=None, **fields):
        """Its log, from its first start."""
        lines = self.log.read_text().rpartition("\n")[0].splitlines()
        wanted = fields if message is None else {"message": message, **fields}
        entries = (json.loads(line) for line in lines if line.startswith("{"))
        return [entry for entry in entries if wanted.items() <= entry.items()]


class Workers(_Tacrisk):
    """`tacrisk worker`. Keywords are settings, such as broker_url."""

    def __init__(self, folder, arguments=("worker",), gate=None, **settings):
        super().__init__(folder, arguments, gate, settings)

    def ready(self):
        output, count = self.output(), int(self.settings["workers"])
        return "Celery is listening" in output and output.count("worker ready") >= count


class CeleryWorker(_Tacrisk):
    """Celery's own command for a worker, with its own options."""

    program = CELERY

    def __init__(self, folder, *options, gate=None, **settings):
        super().__init__(folder, ["worker", "--loglevel", "info", *options], gate, settings)

    def ready(self):
        return "Celery is listening" in self.output()


class Server(_Tacrisk):
    """`tacrisk serve`, with one worker unless told otherwise. Keywords are settings."""

    def __init__(self, folder, arguments=("serve",), gate=None, **settings):
        settings = {"port": free_port(), **settings}
        super().__init__(folder, arguments, gate, settings)
        self.url = f"http://127.0.0.1:{settings['port']}"
        self._callers = []
        self.http = self.caller()

    def caller(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        caller = httpx.Client(
            base_url=self.url,
            headers=headers,
            timeout=PATIENCE_SECONDS,
            trust_env=False,
            verify=False,
            # An idle connection could be closed by the server just as a slow test reuses it.
            limits=httpx.Limits(max_keepalive_connections=0),
        )
        self._callers.append(caller)
        return caller

    def __exit__(self, *_):
        self.stop()
        for caller in self._callers:
            caller.close()

    def ready(self):
        local = 0 if "broker_url" in self.settings else int(self.settings["workers"])
        output = self.output()
        if not re.search("^tacrisk is at", output, re.M) or output.count("worker ready") < local:
            return False
        return self.http.get("/readyz").status_code == 200
