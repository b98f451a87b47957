"""A real submission server on loopback: Dovecot's, which passes mail on to a relay that keeps it.

with submission_server() as smtp:
    settings = ProviderSettings(smtp_url=smtp.url, ca_certificate=smtp.ca_certificate, ...)
    ...
    [envelope] = smtp.received  # mail_from, rcpt_tos, content
"""

import grp
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.dovecot import IMAP_PASSWORD, PROGRAM, USER
from tests.support.peers import eventually, require
from tests.support.servers import RelayPeer, certificate, free_port

_CONFIG = """
base_dir = {root}/run
state_dir = {root}/state
log_path = {root}/log
protocols = submission
listen = 127.0.0.1
hostname = submission.example
ssl_cert = <{root}/cert.pem
ssl_key = <{root}/key.pem
auth_failure_delay = 0
auth_mechanisms = plain login
default_login_user = {owner}
default_internal_user = {owner}
default_internal_group = {group}
first_valid_uid = 1
mail_location = maildir:{root}/home/mail
submission_relay_host = 127.0.0.1
submission_relay_port = {relay.port}
submission_backend_capabilities = 8BITMIME
passdb {{
  driver = passwd-file
  args = {root}/users
}}
userdb {{
  driver = static
  args = uid={owner} gid={group} home={root}/home
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service submission-login {{
  chroot =
  inet_listener submission {{
    port = {port}
  }}
  inet_listener submissions {{
    port = {tls_port}
    ssl = yes
  }}
}}
"""


class SubmissionServer:
    """`relay.refuse` maps a recipient to an answer. `relay.hang_up` loses the answer to a message."""

    def __init__(self, root, relay):
        self.root, self.port, self.tls_port = root, free_port(), free_port()
        self.relay, self.received = relay, relay.received
        self.url = f"smtps://127.0.0.1:{self.tls_port}"
        self.starttls_url = f"smtp://127.0.0.1:{self.port}"
        self.ca_file = root / "cert.pem"

    @property
    def ca_certificate(self):
        return self.ca_file.read_text()


@contextmanager
def submission_server(certificate_from=None, users=None, settings=""):
    """`certificate_from` is a directory with cert.pem and key.pem, such as an IMAP server's `root`.

    `users` maps names to passwords, and `settings` are further lines for Dovecot.
    """
    require(PROGRAM and Path("/usr/lib/dovecot/submission").exists(), "dovecot-submissiond")
    owner = pwd.getpwuid(os.getuid()) if os.getuid() else pwd.getpwnam("nobody")
    with tempfile.TemporaryDirectory(prefix="submission.") as directory, RelayPeer() as relay:
        server = SubmissionServer(root := Path(directory), relay)
        root.chmod(0o755)
        if certificate_from:
            for name in ("cert.pem", "key.pem"):
                shutil.copy(certificate_from / name, root)
        else:
            certificate(root)
        (root / "home").mkdir()
        os.chown(root / "home", owner.pw_uid, owner.pw_gid)
        logins = (users or {USER: IMAP_PASSWORD}).items()
        (root / "users").write_text("".join(f"{name}:{{PLAIN}}{word}\n" for name, word in logins))
        names = {"owner": owner.pw_name, "group": grp.getgrgid(owner.pw_gid).gr_name}
        (root / "conf").write_text(_CONFIG.format(**vars(server), **names) + settings)
        with subprocess.Popen([PROGRAM, "-F", "-c", root / "conf"]) as process:

            def listening():
                assert process.poll() is None
                with suppress(OSError), socket.create_connection(("127.0.0.1", server.port)):
                    return True

            try:
                eventually(listening)
                yield server
            finally:
                process.terminate()
