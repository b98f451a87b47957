"""Uploading beside a large import, from a second process.

Indexing and encrypting each keep a core busy, and two threads would only take turns. The helper
is an ordinary second user of the profile: it drains the queue, and may die at any point without
loss. It gets the master key through a pipe, and ends when the pipe closes.
"""

import gc
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from aionda_tui.account.profile import load_profile
from aionda_tui.account.session import Session
from aionda_tui.crypto.keys import KEY_BYTES, MasterKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.mail.service import Mail


class Uploader:
    def __init__(self, session: Session) -> None:
        # -P keeps the working directory, where mail may lie, off the module path.
        self._process = subprocess.Popen(  # noqa: S603
            [sys.executable, "-P", "-m", __name__, session.directory],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self._write(session.vault.master.reveal())

    def poke(self) -> None:
        self._write(b".")

    def _write(self, data: bytes) -> None:
        # If it has failed, the importer's own last push meets the same error and reports it.
        with suppress(BrokenPipeError):
            if self._process.stdin:
                self._process.stdin.write(data)

    def stop(self) -> None:
        self._process.kill()
        self._process.communicate()


def _serve(directory: Path) -> None:
    profile = load_profile(directory)
    master = MasterKey(os.read(0, KEY_BYTES))
    mail = Mail(Session(directory, profile, Vault.open(master, profile.lock.encrypted_private_key)))
    while os.read(0, 4096):
        mail.sync.push(keep_refused=True)


if __name__ == "__main__":
    gc.set_threshold(20_000)
    _serve(Path(sys.argv[1]))
