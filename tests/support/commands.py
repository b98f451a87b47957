"""The two installed commands, as real processes."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.support.mailboxes import PASSWORD
from tests.support.peers import eventually
from tests.support.servers import free_port

BIN = Path(sys.executable).parent


class Aionda:
    def __init__(self, home, password=PASSWORD):
        self.home = home
        self.env = {"AIONDA_HOME": str(home), "AIONDA_PASSWORD_COMMAND": f"echo {password}"}

    def __call__(self, *arguments, stdin=b"", status=0):
        result = subprocess.run(
            [BIN / "aionda", *map(str, arguments)],
            input=stdin,
            capture_output=True,
            env=os.environ | self.env,
            start_new_session=True,  # No terminal to ask on.
        )
        result.stderr = result.stderr.decode()
        assert result.returncode == status, result.stderr
        assert "Traceback" not in result.stderr
        assert "Internal error" not in result.stderr
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)

    def sign_up(self, name, url, key_file):
        return self.json("signup", name, "--server", url, "--server-key", key_file)


@contextmanager
def server_process(data, log, *arguments):
    """Yields the URL and the SMTP port."""
    http, smtp = free_port(), free_port()
    command = [BIN / "aionda-server", "--data", data, "--domain", "example.test", *arguments]
    command += ["--http", f"127.0.0.1:{http}", "--smtp", f"127.0.0.1:{smtp}"]
    with log.open("wb") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:

        def healthy():
            assert process.poll() is None, log.read_text()
            with suppress(httpx.TransportError):
                return httpx.get(f"http://127.0.0.1:{http}/healthz", trust_env=False).is_success

        try:
            eventually(healthy)
            yield f"http://127.0.0.1:{http}", smtp
        finally:
            process.terminate()
