"""A real sshd on loopback, for the user who runs the tests, with keys made for the occasion."""

import getpass
import os
import shlex
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.peers import eventually, require, require_command
from tests.support.servers import free_port

SSHD = Path("/usr/sbin/sshd")


@contextmanager
def sshd(directory):
    """Yields a function that makes the ssh command line for a remote command."""
    require(SSHD.exists(), "sshd")
    require_command("ssh")
    if os.getuid() == 0:  # As root, sshd insists on this, which its service would have made.
        Path("/run/sshd").mkdir(mode=0o755, exist_ok=True)
    directory.mkdir()
    for name in ("host", "user"):
        subprocess.run(
            ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", directory / name], check=True
        )
    port, known = free_port(), directory / "known_hosts"
    known.write_text(f"[127.0.0.1]:{port} {(directory / 'host.pub').read_text()}")
    (directory / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {directory}/host\nPidFile none\n"
        f"AuthorizedKeysFile {directory}/user.pub\nStrictModes no\nUsePAM no\n"
        "AuthenticationMethods publickey\nAllowAgentForwarding no\n"
    )

    def command(remote, env, *options):
        settings = [f"{name}={value}" for name, value in (env | {"LC_ALL": "C.UTF-8"}).items()]
        return [
            *("ssh", "-t", "-F", "none", "-p", port, "-i", directory / "user"),
            *(
                "-o",
                f"UserKnownHostsFile={known}",
                "-o",
                "BatchMode=yes",
                "-o",
                "IdentitiesOnly=yes",
            ),
            *options,
            f"{getpass.getuser()}@127.0.0.1",
            shlex.join(["exec", "env", *settings, *map(str, remote)]),
        ]

    def listening():
        assert process.poll() is None, (directory / "log").read_text()
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen(
        [SSHD, "-D", "-f", directory / "config", "-E", directory / "log"]
    ) as process:
        try:
            eventually(listening)
            yield command
        finally:
            process.terminate()
