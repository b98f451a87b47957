"""A real GnuPG with a home of its own, and no network."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.peers import require_command


class GnuPG:
    def __init__(self):
        require_command("gpg")
        self.home = Path(tempfile.mkdtemp(prefix="gpg."))  # Short, as it holds the agent's socket.
        (self.home / "gpg.conf").write_text(
            "batch\nyes\ndisable-dirmngr\nno-auto-key-locate\ntrust-model always\npinentry-mode loopback\n"
        )
        (self.home / "gpg-agent.conf").write_text("s2k-count 65536\ndisable-scdaemon\n")

    def __call__(self, *arguments, data=b"", passphrase="", check=True):
        """Its output. `status` then holds its machine-readable report."""
        command = ["gpg", "--homedir", self.home, "--status-fd", "2", "--passphrase", passphrase]
        done = subprocess.run([*command, *arguments], input=data, capture_output=True)
        self.status = done.stderr.decode(errors="replace")
        assert not (check and done.returncode), self.status
        return done.stdout

    def make(
        self, user_id, *options, primary="ed25519", subkey="cv25519", expires="never", passphrase=""
    ):
        """Returns its fingerprint."""
        self(
            *options,
            "--quick-gen-key",
            user_id,
            primary,
            "sign,cert",
            expires,
            passphrase=passphrase,
        )
        fingerprint = self.status.partition("KEY_CREATED P ")[2].split()[0]
        if subkey:
            self(
                *options,
                "--quick-add-key",
                fingerprint,
                subkey,
                "encr",
                expires,
                passphrase=passphrase,
            )
        return fingerprint

    def verify(self, signature, data):
        (self.home / "signature").write_bytes(signature)
        self("--verify", self.home / "signature", "-", data=data)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        subprocess.run(["gpgconf", "--homedir", self.home, "--kill", "gpg-agent"], check=True)
        shutil.rmtree(self.home, ignore_errors=True)
