"""The client and the server of any one version, as real processes."""

import json
import os
import smtplib
import subprocess
from contextlib import contextmanager
from itertools import takewhile

from tests.support.mailboxes import PASSWORD
from tests.support.peers import eventually
from tests.support.servers import free_port


class Program:
    """Assigning another folder to `version` is an upgrade."""

    command = ""

    def __init__(self, version, root):
        self.version, self.root = version, root
        self.printed = []
        """The leading words of each command that was given `--json`, and what it printed."""
        root.mkdir(mode=0o700, parents=True, exist_ok=True)

    def start(self, *arguments, **streams):
        """With nothing of the developer's: no profile, desktop, terminal or hosted mailbox."""
        environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.root),
            "XDG_RUNTIME_DIR": str(self.root),
            "TZ": "Europe/Berlin",
            "LC_ALL": "C.UTF-8",
            "AIONDA_HOME": str(self.root / "home"),
            "AIONDA_PASSWORD_COMMAND": f"echo {PASSWORD}",
            "AIONDA_ENDPOINT": "http://127.0.0.1:9",
        }
        command = [self.version / self.command, *map(str, arguments)]
        return subprocess.Popen(
            command, cwd=self.root, env=environment, start_new_session=True, **streams
        )

    def __call__(self, *arguments, stdin=b"", status=0):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with self.start(*arguments, **pipes) as process:
            output, errors = process.communicate(stdin)
        assert process.returncode == status, f"{process.args}: {errors.decode()}"
        return output

    def json(self, name, *arguments, **options):
        """`name` is the command, such as "mail list". It may go on with options."""
        value = json.loads(self(*name.split(), *arguments, "--json", **options))
        words = takewhile(lambda word: not word.startswith("-"), name.split())
        self.printed.append((" ".join([self.command, *words]), value))
        return value


class Client(Program):
    command = "aionda"

    def sign_up(self, name, server):
        words = self.json("signup", name, *server.options)["recovery_phrase"]
        self.phrase = self.root / "phrase"
        self.phrase.write_text(words)

    def log_in(self, name, server, phrase):
        self.json("login", name, *server.options, "--recovery-phrase-file", phrase)

    def mail(self, folder="inbox"):
        """By subject."""
        return {one["subject"]: one for one in self.json("mail list", "--folder", folder)}

    def chat(self, conversation):
        return [one["text"] for one in self.json("chat history", conversation)]

    def file(self, name, content):
        (path := self.root / name).write_bytes(content)
        return path


class Server(Program):
    """It keeps its ports through restarts, so that profiles and links find it again."""

    command = "aionda-server"

    def __init__(self, version, root):
        super().__init__(version, root)
        self.data, self._http, self._smtp = root / "data", free_port(), free_port()

    @property
    def options(self):
        url = f"http://127.0.0.1:{self._http}"
        return "--server", url, "--server-key", self.data / "public_key.json"

    @contextmanager
    def running(self):
        ports = "--http", f"127.0.0.1:{self._http}", "--smtp", f"127.0.0.1:{self._smtp}"
        log = self.root / "log"
        with (
            log.open("wb") as file,
            self.start("--data", self.data, *ports, stdout=file, stderr=file) as process,
        ):
            try:
                eventually(lambda: process.poll() is not None or self._greets())
                assert process.poll() is None, log.read_text()
                yield self
            finally:
                process.terminate()

    def _greets(self):
        try:
            self.deliver("")
        except ConnectionError:
            return False
        return True

    def deliver(self, recipient, *messages):
        with smtplib.SMTP("127.0.0.1", self._smtp, local_hostname="localhost") as smtp:
            for raw in messages:
                smtp.sendmail("sam@example.org", [recipient], raw)
