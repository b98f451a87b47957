"""The whole way, by the command line: look up, log in, send and read, all through a proxy."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.domains import autoconfig_file, web_server
from tests.support.dovecot import IMAP_PASSWORD, USER
from tests.support.scripted import HANG_UP, scripted_smtp
from tests.support.tls import Authority, TlsProxy
from tests.support.tunnels import named_certificate, tunnel


@pytest.mark.slow
def test_an_address_is_all_it_takes_behind_a_proxy(imap, tmp_path, monkeypatch):
    def aionda(*arguments, status=0):
        program = Path(sys.executable).with_name("aionda")
        done = subprocess.run([program, *arguments], input="Hi.", capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    authority = Authority(tmp_path, "CN=Test CA")
    tls = named_certificate(authority, tmp_path, "*.old.example")
    (both := tmp_path / "both.pem").write_text(
        (tmp_path / "cert.pem").read_text() + (tmp_path / "key.pem").read_text()
    )
    (tmp_path / "ca.pem").write_text(authority.pem)
    file = autoconfig_file(
        [("in.old.example", 993, "SSL", "")], [("out.old.example", 587, "STARTTLS", "")]
    )
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    monkeypatch.setenv("AIONDA_PASSWORD_COMMAND", "echo correct horse battery")
    monkeypatch.delenv("AIONDA_DNS_SERVER")  # The proxy keeps it on loopback.
    with (
        tunnel() as proxy,
        web_server(lambda _: (200, {}, file), tls) as site,
        TlsProxy(f"https://127.0.0.1:{imap.tls_port}", both) as incoming,
        scripted_smtp(tls=tls) as outgoing,
        scripted_smtp(tls=tls, END=HANG_UP) as breaking,
    ):
        monkeypatch.setenv("ALL_PROXY", proxy.url)
        proxy.routes = {
            ("autoconfig.old.example", 443): site,
            ("in.old.example", 993): incoming.port,
            ("out.old.example", 587): outgoing.port,
        }
        command = shlex.join(["printf", "%s", IMAP_PASSWORD])
        added = aionda("account", "add", USER, "--yes", "--account-password-command", command)
        assert "imaps://in.old.example:993" in added
        aionda("mail", "send", "--to", "kim@example.org", "--subject", "First")
        assert outgoing.heard.count(b"Subject: First") == 1

        proxy.routes["out.old.example", 587] = breaking.port
        said = aionda("mail", "send", "--to", "kim@example.org", "--subject", "Second", status=1)
        assert "may or may not have gone out" in said
        assert "Delivery unknown" in aionda("sync")
        assert breaking.heard.count(b"Subject: Second") == 1
    assert "(ALL_PROXY) is down" in aionda("sync", status=1)
    sent = aionda("mail", "list", "--folder", "sent", "--offline", "--json")
    assert [one["subject"] for one in json.loads(sent)] == ["First"]
