import json
import re
import subprocess

import pytest
from click.testing import CliRunner

from aionda_tui.base.errors import AuthenticationError, InputError
from aionda_tui.cli.main import aionda
from aionda_tui.protocol.errors import RefusedError
from tests.support.authenticator import Key
from tests.support.commands import BIN
from tests.support.mailboxes import PASSWORD
from tests.support.peers import require_command
from tests.support.tmux import Tmux


@pytest.fixture
def run(monkeypatch):
    """In this process, where the software key is."""
    monkeypatch.setenv("AIONDA_PASSWORD_COMMAND", f"echo {PASSWORD}")
    monkeypatch.setenv("AIONDA_PIN_COMMAND", "echo 1234")

    def run(line, *more, stdin=""):
        arguments = [*line.split(), *map(str, more)]
        result = CliRunner().invoke(aionda, arguments, stdin, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if "--json" in arguments else result.output

    return run


def test_from_an_invitation_to_a_recovery(run, start_server, usb, tmp_path, monkeypatch):
    server, saved = start_server(needs_invite=True), tmp_path / "phrase.txt"
    at = ("--server", server.url, "--server-key", server.key_file)
    monkeypatch.setenv("AIONDA_INVITE", "wrong")
    with pytest.raises(RefusedError, match="invite"):
        run("signup kim", *at)
    monkeypatch.setenv("AIONDA_INVITE", server.services.invites.create(3600)[1])
    run("signup kim --json", *at)
    key = usb.plug(Key("4321"))
    with pytest.raises(InputError, match="7 more attempts"):
        run("passkey add")
    key.pin = "1234"
    assert run("passkey add Blue --json")["pin"]
    run("login kim --passkey --no-device-key --profile laptop", *at)
    assert "Blue opens the vault" in run("passkey test --profile laptop")
    this, other = sorted(run("device list --json"), key=lambda one: not one["current"])
    assert (this["needs_passkey"], other["needs_passkey"]) == (False, True)
    run("device rename", other["id"], "Laptop")
    run("device remove laptop")
    with pytest.raises(AuthenticationError, match="was removed"):
        run("sync --profile laptop")
    run("password change --new-password-command", "echo second password")
    monkeypatch.setenv("AIONDA_PASSWORD_COMMAND", "echo second password")
    saved.write_text(run("phrase new"), encoding="utf-16")  # With the sentences around it.
    new = ("--new-password-command", "echo third password", "--recovery-phrase-file", saved)
    saved.write_text(json.dumps(run("password reset kim --profile desk --json", *at, *new)))
    monkeypatch.setenv("AIONDA_PASSWORD_COMMAND", "echo third password")
    run("recover --recovery-phrase-file", saved)
    assert (run("passkey list --json"), len(run("device list --json"))) == ([], 1)


def test_approval_and_a_pasted_phrase_on_a_terminal(run, server, tmp_path):
    require_command("tmux")
    at = ["--server", server.url, "--server-key", str(server.key_file)]
    words = run("signup lee --json", *at)["recovery_phrase"].split()
    login = [BIN / "aionda", "login", "lee", *at, "--profile"]
    script = '"$@" one; "$@" two --approve; echo "over $?"; cat'
    with Tmux(["sh", "-c", script, "sh", *login]) as terminal:
        terminal.wait_for("Recovery phrase")
        terminal.type("".join(f"{n}. {word}\r" for n, word in enumerate(words, 1)))
        assert f"24. {words[-1]}" not in terminal.wait_for("aionda device approve")
        command = [BIN / "aionda", "device", "approve"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as approver:
            approver.communicate(re.search(r"code:\s+(.*)", terminal.wait_for("code:"))[1] + "\n")
        terminal.wait_for("over 0")
    assert len(run("device list --json")) == 3
