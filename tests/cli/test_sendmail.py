import os
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner

from aionda_tui.base.errors import InputError
from aionda_tui.cli.mail import session as mail_session
from aionda_tui.cli.main import aionda
from tests.support.commands import BIN
from tests.support.mailboxes import PASSWORD
from tests.support.peers import require, require_command

CONTENT = "café  \n.\nFrom here\n\ttabbed\n" + "long " * 300 + "\ndos\r\n"


def test_a_patch_from_git_send_email_applies_at_the_other_end(alice, bob, tmp_path):
    require_command("git")
    (tmp_path / "home" / "profiles").mkdir(parents=True)
    (tmp_path / "home" / "profiles" / "work").symlink_to(alice.session.directory)
    env = os.environ | {"AIONDA_PASSWORD_COMMAND": f"echo {PASSWORD}", "HOME": str(tmp_path)}

    def git(line, stdin=b""):
        author = ["-c", "user.name=Zoë", "-c", f"user.email={alice.address}"]
        command = ["git", "-C", tmp_path, *author, *shlex.split(line)]
        done = subprocess.run(command, input=stdin, env=env, capture_output=True)
        assert not done.returncode, done.stderr
        return done.stdout.decode()

    require("send-email" in git("--list-cmds=main").split(), "git send-email")
    git("init")
    git("commit --allow-empty -m start")
    (tmp_path / "file").write_bytes(CONTENT.encode())
    git("add file")
    git("commit -m 'Add café'")
    sendmail = f"{sys.executable} -c 'from aionda_tui.cli.sendmail import main; main()'"
    git(
        f"send-email -1 --confirm=never --8bit-encoding=UTF-8 --envelope-sender=auto"
        f" --to={bob.address} --suppress-cc=all --sendmail-cmd={shlex.quote(sendmail)}"
    )
    bob.exchange()
    git("reset --hard HEAD~")
    git("am --quoted-cr=nowarn", bob.library.raw(bob.find("Add café").id))
    assert (tmp_path / "file").read_bytes() == CONTENT.encode()
    assert alice.subjects("sent") == ["[PATCH] Add café"]


def test_the_envelope_decides_and_bcc_stays_hidden(alice, bob, accounts, server, monkeypatch):
    carol = accounts.sign_up(server, "carol")
    monkeypatch.setattr(mail_session, "open_session", lambda: alice.session)

    def send(line, text):
        arguments = ["sendmail", *shlex.split(line)]
        return CliRunner().invoke(aionda, arguments, text, catch_exceptions=False).exit_code

    assert not send("-ti", f"To: {bob.address}\nBcc:\n {carol.address}\nSubject: both\n\n.\nGrüße")
    assert not send(f"-oi -- {carol.address}", f"To: {bob.address}\r\nSubject: one\r\n\r\nText.")
    cron = f"-FCron -i -odi -oem -B8BITMIME -bm -f root {bob.address}"
    assert not send(cron, "From: root (Cron Daemon)\nSubject: cron\nNo blank line.")
    assert send("-bp", "") == send("-i", "Text.") == 2
    for line, text, words in (
        ("-t", f"From: {bob.address}\nTo: {bob.address}\n\n", "not one of your addresses"),
        ("-t", "Subject: nobody\n\n", "Name a recipient"),
        ("root", "Text.", "not a mail address"),
        (f"'{bob.address}\nBcc: a@b.example'", "Text.", "line break"),
        (bob.address, "Subject: a\rBcc: a@b.example\n\n", "lone CR"),
        (bob.address, "", "empty"),
    ):
        with pytest.raises(InputError, match=words):
            send(line, text)
    assert not send(f"-F 'A\nX-Added: 1' {carol.address}", "Only a body.")
    bob.exchange(), carol.exchange()
    assert (sorted(bob.subjects()), sorted(carol.subjects())) == (
        ["both", "cron"],
        ["", "both", "one"],
    )
    both, cron = (bob.library.message(bob.find(one).id) for one in ("both", "cron"))
    assert (both.text, carol.address.encode() in both.header_block) == (".\nGrüße", False)
    assert both.date and both.message_id
    assert (tuple(cron.sender), cron.text) == (("Cron", alice.address), "No blank line.")
    assert not any(
        carol.library.message(one.id).headers.get("x-added")
        for one in carol.library.messages("inbox")
    )
    assert alice.library.message(alice.find("both").id).addresses("bcc")[0].address == carol.address
    assert not alice.outbox.pending()


_ASK = {
    "bash": 'COMP_WORDS=(aionda config te); COMP_CWORD=2; _aionda_completion aionda; echo "${COMPREPLY[@]}"',
    "zsh": "words=(aionda config te); CURRENT=3; _describe() { print ${(P)3}; }; _aionda_completion",
    "fish": "complete -C 'aionda config te'",
}


@pytest.mark.parametrize("shell", _ASK)
def test_completion_in_the_real_shell(shell, tmp_path):
    require_command(shell)
    script = CliRunner().invoke(aionda, ["completion", shell]).stdout
    before = "compdef() { :; }\n" if shell == "zsh" else ""
    env = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}", "HOME": str(tmp_path)}
    offered = subprocess.check_output([shell, "-c", f"{before}{script}\n{_ASK[shell]}"], env=env)
    assert offered.startswith(b"template")
