import json
import shlex

import pytest
from click.testing import CliRunner

from aionda_tui.base.errors import InputError
from aionda_tui.cli import items_session
from aionda_tui.cli.mail import session as mail_session
from aionda_tui.cli.main import aionda
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mime.message import parse_message
from tests.support.mailboxes import message
from tests.support.profiles import add_vault_account


@pytest.fixture
def run(alice, monkeypatch):
    for module in (mail_session, items_session):
        monkeypatch.setattr(module, "open_session", lambda: alice.session)

    def invoke(line, stdin="", status=0):
        result = CliRunner().invoke(aionda, shlex.split(line), stdin, catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return json.loads(result.stdout) if "--json" in line else result

    return invoke


def test_a_thread_and_its_series(run, alice):
    alice.receive(
        message("[PATCH 2/2] b", "From here", message_id="<b@x>", in_reply_to="<a@x>"),
        message("[PATCH 1/2] a", message_id="<a@x>"),
    )
    [second] = run("mail search id:b@x --json")
    root, answer = run(f"mail thread {second['id']} --json")
    assert answer == second | {"parent": root["id"], "depth": 1}
    assert (root["parent"], root["depth"]) == (None, 0)
    assert "└ [PATCH 2/2] b" in run(f"mail thread {root['id']}").stdout
    mbox = run(f"mail show {root['id']} {second['id']} --mbox").stdout_bytes
    assert mbox.index(b"1/2") < mbox.index(b"2/2") < mbox.index(b"\n>From here\n")
    assert run(f"mail show {second['id']} --mbox --series").stdout_bytes == mbox
    run(f"mail show {root['id']} --mbox --raw", status=2)


def test_answers_and_forwards(run, alice, bob):
    alice.receive(
        message(
            "Plan",
            from_=bob.address,
            cc=alice.address,
            to=None,
            list_post=f"<mailto:{alice.address}>",
        )
    )
    plan = alice.find("Plan").id
    for option, address in (("--all", bob.address), ("--list", alice.address)):
        sent = run(f"mail send --reply {plan} {option} --json", "Yes.")["id"]
        assert [one.address for one in alice.read(sent).to + alice.read(sent).cc] == [address]
    run(f"mail send --reply {plan} --all --list", status=2)
    run(f"mail send --to {bob.address} --all", status=2)
    for option, files in (("", []), ("--attached", [alice.library.raw(plan)])):
        sent = alice.read(
            run(f"mail forward {plan} --to {bob.address} {option} --json", "See.")["id"]
        )
        assert (sent.subject, [one.data for one in sent.attachments]) == ("Fwd: Plan", files)
        assert sent.text.startswith("See.\n")
        assert sent.text.endswith("Text.")


def test_the_sender_or_the_message_answered_picks_the_account(run, alice, bob):
    add_vault_account(alice, bob)
    added = Mailboxes(alice.session)[bob.address]
    bob.server.deliver(bob.address, message("Ask", from_=alice.address))
    added.exchange()
    [asked] = added.library.messages("inbox")
    for options in (f"--from {bob.address} --to {alice.address}", f"--reply {asked.id}"):
        sent = run(f"mail send {options} --json", "Hi.")["id"]
        assert parse_message(added.library.raw(sent)).sender.address == bob.address
    with pytest.raises(InputError, match="cannot send as"):
        run(f"mail send --reply {asked.id} --from {alice.address}")


def test_rules_mute_and_snooze(run, alice):
    alice.receive(message("Old", message_id="<old@x>"), message("Other", from_="kim@x.org"))
    added = run("rule add from:sam -draft --move archive --star --json")
    assert run("rule list --json") == [
        added | {"query": "from:sam -draft", "move": "Archive", "read": False, "star": True}
    ]
    alice.server.deliver(alice.address, message("New"))
    assert [one["subject"] for one in run("mail list --json")] == ["Other", "Old"]
    assert run("rule run --json") == {"changed": 1}
    run(f"rule remove {added['id']}")
    run("rule add from:sam", status=2)
    assert (run("rule list --json"), alice.subjects("archive")) == ([], ["New", "Old"])

    other = alice.find("Other").id
    run(f"mail mute {alice.find('Old').id}")
    run(f"mail snooze {other} --until tomorrow")
    alice.server.deliver(alice.address, message("Noise", in_reply_to="<old@x>"))
    assert ([one["id"] for one in run("mail snoozed --json")], alice.subjects()) == ([other], [])
    run(f"mail unsnooze {other}")
    run(f"mail snooze {other} --until soon", status=2)
    assert alice.subjects() == ["Other"]


def test_a_search_that_finds_nothing_hints_at_a_misspelled_field(run, alice):
    alice.receive(message("fix: crash"))
    assert not run("mail search fix:crash").stderr.count("field")
    assert "Did you mean from:?" in run("mail search form:sam").stderr
