import subprocess
import sys

from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from aionda_tui.sync.events import Crashed, Link, MailNotSent, MailSent, MailStatus
from aionda_tui.sync.runner import Runner
from tests.support.chats import Chatter
from tests.support.mailboxes import message
from tests.support.peers import eventually


def of(events, kind):
    return [one for one in list(events) if isinstance(one, kind)]


def link_of(events, device):
    return next(
        (one.link for one in of(events, MailStatus)[::-1] if one.account == device.address), None
    )


def test_one_runner_keeps_two_accounts_live_and_a_dead_server_holds_up_only_its_own(
    accounts, start_server, alice, bob
):
    elsewhere = start_server()
    carol, events = accounts.sign_up(elsewhere, "carol"), []
    elsewhere.stop()
    reader, writer = Chatter(alice), Chatter(bob)
    with Runner(events.append) as runner:
        runner.start(carol.session)
        runner.start(alice.session)
        eventually(lambda: link_of(events, carol) is Link.OFFLINE)
        alice.server.deliver(alice.address, message("Pushed"))
        writer.say(reader, "Also pushed")
        eventually(
            lambda: alice.subjects() == ["Pushed"] and reader.texts(writer) == ["Also pushed"]
        )
        runner.stop(carol.address)
        alice.server.deliver(alice.address, message("Later"))
        eventually(lambda: len(alice.subjects()) == 2)
    assert not of(events, Crashed)


def test_it_reports_what_was_sent_and_refused_but_not_what_was_taken_back(alice, bob):
    events = []
    held = alice.outbox.submit(Draft(to=bob.address, subject="Held"), hold=600)
    with Runner(events.append) as runner:
        job = runner.mail(Mail(alice.session))
        job.start()
        eventually(lambda: link_of(events, alice) is Link.ONLINE)
        alice.outbox.withdraw(held)
        sent = alice.outbox.submit(Draft(to=bob.address, subject="Sent"))
        refused = alice.outbox.submit(Draft(to="nobody@example.test", subject="Refused"))
        job.poke()
        eventually(lambda: of(events, MailNotSent))
    assert [one.message_id for one in of(events, MailSent)] == [sent]
    assert [one.pending.id for one in of(events, MailNotSent)] == [refused]


def test_mail_that_another_process_sends_is_reported_too(alice, bob):
    events = []
    held = alice.outbox.submit(Draft(to=bob.address, subject="Held"), hold=600)
    with Runner(events.append) as runner:
        job = runner.mail(Mail(alice.session))
        job.start()
        eventually(lambda: link_of(events, alice) is Link.ONLINE)
        alice.outbox.release(held)
        alice.outbox.flush()
        job.poke()
        eventually(lambda: of(events, MailSent))
    assert [one.message_id for one in of(events, MailSent)] == [held]


def test_a_bug_is_handed_to_the_listener(alice, monkeypatch):
    events = []
    monkeypatch.setattr(Mail, "exchange", lambda *_, **__: 1 / 0)
    with Runner(events.append) as runner:
        runner.mail(Mail(alice.session)).start()
        eventually(lambda: of(events, Crashed))
    assert [type(one.error) for one in of(events, Crashed)] == [ZeroDivisionError]


def test_it_needs_no_screen():
    modules = ", ".join(
        f"aionda_tui.sync.{one}" for one in ("runner", "mail", "chat", "drive", "items")
    )
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"textual", "aionda_tui.ui", "aionda_tui.cli"} & set(loaded)
