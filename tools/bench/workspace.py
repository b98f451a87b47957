"""One mailbox with all that is made from it. Each part is made when first needed, and then kept.

mail/INBOX   the Maildir       ours/server   the server's data    ours/reader   imported and synced
PEER/        its home, index   ours/new      just logged in       facts.json    what is complete
"""

import json
import shutil
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from tests.support.commands import BIN, Aionda
from tests.support.peers import eventually
from tests.support.servers import free_port
from tools.bench import peers
from tools.bench.mailbox import count_messages
from tools.bench.processes import Cost, cost_of, cpu_seconds
from tools.bench.terminal import Program


class Workspace(ExitStack):
    def __init__(self, root: Path, fill: Callable[[Path], None]) -> None:
        super().__init__()
        self.root, self.maildir, self._ours = root, root / "mail" / "INBOX", root / "ours"
        self._file = root / "facts.json"
        self._facts: dict[str, Any] = {}
        self._server: subprocess.Popen[bytes] | None = None
        self.callback(self._stop_server)
        if self._file.exists():
            self._facts = json.loads(self._file.read_text())
        else:
            _say("Making the mailbox")
            shutil.rmtree(self.maildir, ignore_errors=True)
            fill(self.maildir)
            self._note(messages=count_messages(self.maildir))
        self.count: int = self._facts["messages"]
        self.indexed_now = False

    def _note(self, **facts: object) -> None:
        self._facts |= facts
        self._file.write_text(json.dumps(self._facts))

    def notmuch_seconds(self, *, anew: bool = False) -> float:
        """How long its index took to build."""
        if anew or not self._facts.get("notmuch_seconds"):
            _say("Indexing with notmuch")
            self._note(notmuch_seconds=0)
            shutil.rmtree(self.root / "notmuch", ignore_errors=True)
            _, command, env = peers.notmuch(self.root)
            (self.root / "notmuch" / "index").mkdir()
            self._note(notmuch_seconds=cost_of([*command, "new", "--quiet"], env).seconds)
            self.indexed_now = True
        return float(self._facts["notmuch_seconds"])

    def import_anew(self) -> tuple[Cost, float]:
        """Into a new account on a new server. Also returns the server's CPU seconds."""
        _say("Importing")
        self._stop_server()
        self._note(imported=False, http=free_port())
        shutil.rmtree(self._ours, ignore_errors=True)
        self._ours.mkdir()
        pid, url = self._serve(), f"http://127.0.0.1:{self._facts['http']}"
        key, phrase = self._ours / "server" / "public_key.json", self._ours / "phrase"
        reader = Aionda(self._ours / "reader")
        phrase.write_text(reader.sign_up("reader", url, key)["recovery_phrase"])
        options = ("--server", url, "--server-key", key, "--recovery-phrase-file", phrase)
        Aionda(self._ours / "new")("login", "reader", *options)
        before = cpu_seconds(pid)
        cost = cost_of([BIN / "aionda", "mail", "import", self.maildir], reader.env)
        served = cpu_seconds(pid) - before
        reader("sync")
        self.check_complete(reader.home)
        self._note(imported=True)
        return cost, served

    def check_complete(self, home: Path) -> None:
        folders = Aionda(home).json("folder", "list", "--offline")
        if (held := sum(folder["messages"] for folder in folders)) != self.count:
            raise SystemExit(f"{home} holds {held:,} messages of {self.count:,}.")

    def reader(self) -> Program:
        """The TUI on the device that has all the mail."""
        if not self._facts.get("imported"):
            self.import_anew()
        self._serve()
        return _aionda(self._ours / "reader")

    def new_device(self) -> Program:
        """A device that has logged in and never synced. The one before it is thrown away."""
        self.reader()
        shutil.rmtree(home := self._ours / "syncing", ignore_errors=True)
        return _aionda(shutil.copytree(self._ours / "new", home))

    def _serve(self) -> int:
        """Always on the same port, which the profiles hold."""
        if self._server is None:
            port = self._facts["http"]
            command: list[str | Path] = [BIN / "aionda-server", "--data", self._ours / "server"]
            command += ["--domain", "example.test", "--http", f"127.0.0.1:{port}"]
            command += ["--smtp", f"127.0.0.1:{free_port()}"]
            with (log := self._ours / "server.log").open("wb") as file:
                self._server = server = subprocess.Popen(command, stdout=file, stderr=file)

            def listening() -> bool:
                if server.poll() is not None:
                    raise SystemExit(log.read_text())
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    return True
                return False

            eventually(listening)
        return self._server.pid

    def _stop_server(self) -> None:
        if self._server:
            self._server.terminate()
            self._server.wait()
        self._server = None


def _aionda(home: Path) -> Program:
    return Program("aionda", [BIN / "aionda"], Aionda(home).env)


def _say(step: str) -> None:
    print(f"  {step}…", file=sys.stderr, flush=True)
