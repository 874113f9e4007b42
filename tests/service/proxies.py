"""nginx and PgBouncer on loopback. A test that needs one is skipped where it is not installed."""

import os
import shutil
import socket
import tempfile
from pathlib import Path

from tests.service.servers import Program, free_port, require


class _Listener(Program):
    def ready(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Nginx(_Listener):
    """Serves a `location` block, with the server's address in place of the default one."""

    def __init__(self, folder, location, server):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        assert "proxy_pass http://127.0.0.1:8000" in location
        location = location.replace("http://127.0.0.1:8000", server.url)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        paths = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
            f"http {{ access_log off; {paths}\n"
            f"server {{ listen 127.0.0.1:{self.port};\n{location} }} }}\n"
        )
        command = [require("nginx"), "-e", "stderr", "-p", folder, "-c", "nginx.conf"]
        super().__init__(folder, command)


class PgBouncer(_Listener):
    """In transaction mode, with so few connections that every client must share them."""

    def __init__(self, postgres):
        program, self.port, self._postgres = require("pgbouncer"), free_port(), postgres
        folder = Path(tempfile.mkdtemp(prefix="tacrisk-pgbouncer-"))
        (folder / "users").write_text(f'"{postgres.user}" "{postgres.password}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users\n"
            "pool_mode = transaction\ndefault_pool_size = 3\n"
        )
        options = {}
        if os.geteuid() == 0:  # it will not run as root
            options = {"user": "nobody"}
            shutil.chown(folder, "nobody")
        super().__init__(folder, [program, "pgbouncer.ini"], **options)

    def url(self, database_url):
        return self._postgres.url_through(self.port, database_url)

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)
