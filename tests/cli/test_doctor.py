import json
import os
import time
from datetime import UTC, datetime, timedelta

import keyring
import pytest
from click.testing import CliRunner
from keyring.backends import fail

from aionda_tui.account.enrol import Enrolment
from aionda_tui.base.findings import Finding
from aionda_tui.cli.machine import machine_checks
from aionda_tui.cli.main import aionda
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey import diagnosis
from tests.support import hosted
from tests.support.mailboxes import PASSWORD
from tests.support.proxy import Packet, Proxy

NO_ACCESS = Finding(False, "No access to the key.", "Add a udev rule.")


@pytest.fixture(autouse=True)
def _no_usb(monkeypatch):
    monkeypatch.setattr(diagnosis, "diagnose", lambda: [Finding(None, "No key is plugged in.")])


def doctor(*arguments):
    """By check: each verdict, and all its words."""
    result = CliRunner().invoke(aionda, ["doctor", "--json", *arguments], catch_exceptions=False)
    report, found = json.loads(result.stdout), {}
    assert result.exit_code == (0 if report["ok"] else 1)
    for one in report["checks"]:
        verdicts, words = found.get(one["check"], ([], ""))
        found[one["check"]] = ([*verdicts, one["ok"]], f"{words}{one['text']} {one['fix']} ")
    assert report["ok"] == all(False not in verdicts for verdicts, _ in found.values())
    return found


def test_with_no_profile_nothing_is_wrong_and_nothing_is_made(tmp_path, monkeypatch, server):
    before = set(tmp_path.rglob("*"))
    found = doctor()
    assert set(found) == {"profile", "keyring", "passkeys", "terminal", "server", "clock"}
    assert not any(False in verdicts for verdicts, _ in found.values())
    assert set(tmp_path.rglob("*")) == before
    assert doctor("--profile", "typo")["profile"][0] == [False]
    assert server.services.identity.key.fingerprint in doctor("--server", server.url)["server"][1]

    monkeypatch.setenv("AIONDA_DEVICE_KEY", "keyring")
    monkeypatch.setattr(keyring, "get_keyring", fail.Keyring)
    monkeypatch.setattr(diagnosis, "diagnose", lambda: [NO_ACCESS])
    result = CliRunner().invoke(aionda, ["doctor"])
    assert result.exit_code == 1
    assert "✗ Passkeys  No access to the key.\n            Fix: Add a udev rule.\n" in result.stdout
    assert "· Keyring   There is none" in result.stdout


def test_a_profile_is_checked_without_its_password(tmp_path, server, monkeypatch):
    directory = tmp_path / "home" / "profiles" / "default"
    with Proxy(server.url) as proxy:
        Enrolment(directory, server.link(proxy.url), "doc", PASSWORD).sign_up(
            RecoveryPhrase.generate()
        ).close()
        found = doctor()
        assert (found["server"][0], found["clock"][0]) == ([True, True, True], [True])
        proxy.traffic.clear()
        assert (doctor("--offline")["server"][0], proxy.traffic) == ([None], [])

        signer = server.services.identity.lineage.current.private
        then = int(time.time()) - 3 * 3600

        def from_earlier(reply):
            signature = hosted.b64(signer.sign(reply.body, then))
            reply.headers |= {"x-aionda-timestamp": then, "x-aionda-signature": signature}

        proxy.on_reply = from_earlier
        found = doctor()
        assert (found["server"][0], found["clock"][0]) == ([False], [False])
        assert "3 hours ahead" in found["clock"][1]
        assert "timedatectl" in found["clock"][1]

    [key_file] = directory.glob("device-*.key")
    key_file.chmod(0o644)
    found = doctor()
    assert "Cannot reach" in found["server"][1]
    assert f"chmod 600 {key_file}" in found["keyring"][1]
    key_file.unlink()
    assert "missing or damaged" in doctor("--offline")["keyring"][1]
    (directory / "profile.json").write_text("{")
    assert doctor()["profile"][0] == [False]


def test_a_hosted_profile_is_checked_without_its_api_key(tmp_path):
    with hosted.Service(tmp_path / "home") as service, Proxy(service.url) as proxy:
        service.url = proxy.url
        service.connect().session.close()
        proxy.traffic.clear()
        date = {"date": "Mon, 01 Jan 2024 00:00:00 GMT"}
        proxy.on_request = lambda request: Packet(request.path, date, b"", 404)
        found = doctor()
    assert (found["server"][0], found["clock"][0]) == ([True, True, None], [False])
    assert "authorization" not in proxy.traffic[0].headers


@pytest.mark.parametrize(("days", "warns"), [(10, True), (40, False)])
def test_the_end_of_the_hosted_services_key_is_announced(tmp_path, days, warns):
    end = datetime.now(UTC) + timedelta(days)
    with hosted.Service(tmp_path / "home") as service:
        service.key_id = "prod-2026-01"  # In place of the built-in one.
        service.connect(key_file=service.key_file(end.isoformat())).session.close()
    verdicts, words = doctor("--offline").get("key", ([], ""))
    assert (verdicts, f"expires on {end:%Y-%m-%d}" in words) == ([None] * warns, warns)


@pytest.mark.parametrize(
    ("term", "encoding", "size", "verdict", "words"),
    [
        ("xterm-256color", "UTF-8", (80, 24), True, "80x24, 256 colours"),
        ("dumb", "UTF-8", (80, 24), False, "TERM is dumb"),
        ("xterm", "ISO-8859-1", (80, 24), False, "not UTF-8"),
        ("xterm", "UTF-8", (60, 24), None, "60x24"),
    ],
)
def test_terminals(monkeypatch, term, encoding, size, verdict, words):
    monkeypatch.setenv("TERM", term)
    monkeypatch.delenv("COLORTERM", raising=False)
    monkeypatch.setattr(os, "isatty", lambda _: True)
    monkeypatch.setattr(os, "get_terminal_size", lambda _: size)
    monkeypatch.setattr("locale.getencoding", lambda: encoding)
    [finding] = machine_checks.terminal()
    assert (finding.ok, words in finding.text) == (verdict, True)
