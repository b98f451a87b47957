"""A real Dovecot on loopback, with its own configuration and one user."""

import grp
import os
import pwd
import shutil
import socket
import ssl
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from imapclient import IMAPClient

from tests.support.peers import eventually, require
from tests.support.servers import certificate, free_port

PROGRAM = shutil.which("dovecot", path=f"{os.environ['PATH']}:/usr/sbin")
USER, IMAP_PASSWORD = "sam@old.example", 'pä"ss \\word'
_CONFIG = """
base_dir = {root}/run
state_dir = {root}/state
log_path = {root}/log
protocols = imap
listen = 127.0.0.1
ssl_cert = <{root}/cert.pem
ssl_key = <{root}/key.pem
auth_failure_delay = 0
default_login_user = {owner}
default_internal_user = {owner}
default_internal_group = {group}
first_valid_uid = 1
mail_location = maildir:{root}/home/mail
mail_fsync = never
passdb {{
  driver = passwd-file
  args = {root}/users
}}
userdb {{
  driver = static
  args = uid={owner} gid={group} home={root}/home
}}
namespace inbox {{
  inbox = yes
  prefix = INBOX.
  mailbox Gesendet {{
    special_use = \\Sent
  }}
  mailbox Everything {{
    special_use = \\All
  }}
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {port}
  }}
  inet_listener imaps {{
    port = {tls_port}
  }}
}}
"""


class Dovecot:
    def __init__(self, root):
        self.root, self.port, self.tls_port = root, free_port(), free_port()
        self.ca_file, _ = certificate(root)
        self.maildir = root / "home" / "mail"

    def client(self, user=USER):
        context = ssl.create_default_context(cafile=self.ca_file)
        client = IMAPClient("127.0.0.1", self.tls_port, ssl_context=context)
        client.plain_login(user, IMAP_PASSWORD)
        return client


@contextmanager
def dovecot(settings=""):
    """`settings` are further lines for its configuration, in which {root} is its directory."""
    require(PROGRAM, "dovecot")
    owner = pwd.getpwuid(os.getuid()) if os.getuid() else pwd.getpwnam("nobody")
    # Not under pytest's directory, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="dovecot.") as directory:
        server = Dovecot(root := Path(directory))
        root.chmod(0o755)
        (root / "home").mkdir()
        os.chown(root / "home", owner.pw_uid, owner.pw_gid)
        (root / "users").write_text(f"{USER}:{{PLAIN}}{IMAP_PASSWORD}\n")
        group = grp.getgrgid(owner.pw_gid).gr_name
        config = _CONFIG.format(**vars(server), owner=owner.pw_name, group=group)
        (root / "conf").write_text(config + settings.replace("{root}", directory))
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
