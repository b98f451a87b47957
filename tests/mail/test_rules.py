import time
from datetime import UTC, datetime, timedelta

import pytest

from aionda_tui.base.errors import AiondaError, InputError, UnreachableError
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.rules import filing
from aionda_tui.mail.rules.book import Rules
from aionda_tui.mail.rules.rule import Plan, suggested_query
from aionda_tui.mail.rules.times import parse_time
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import parse_message
from aionda_tui.sync.events import MailArrived
from aionda_tui.sync.runner import Runner
from tests.support.mailboxes import message
from tests.support.peers import eventually
from tests.support.profiles import add_vault_account


def post(subject, **headers):
    return message(subject, list_id="<dev.x.org>", **headers)


@pytest.fixture
def laptop(alice):
    alice.organiser.create_folder("Dev")
    alice.exchange()
    return alice


@pytest.fixture
def desktop(accounts, laptop):
    device = accounts.second_device(laptop)
    device.exchange()
    return device


def add_rule(device, query="list:dev", **actions):
    return Rules([device]).add(query, **actions or {"move": "dev", "read": True})


def heard_by(device):
    heard = []
    device.on_arrived = lambda news: heard.extend((one.folder.name, one.count) for one in news)
    return heard


def test_new_mail_is_filed_in_the_round_that_brings_it_and_then_announced(laptop, desktop):
    add_rule(laptop, "urgent", star=True)
    add_rule(laptop, move="dev")
    add_rule(laptop, "from:sam", move="archive", read=True)
    heard = heard_by(laptop)
    laptop.receive(
        post("Urgent", from_="kim@x.org"), message("Sam"), message("Hi", from_="l@x.org")
    )
    assert heard == [("Inbox", 1), ("Dev", 1)]
    desktop.exchange()
    assert [desktop.subjects(one) for one in ("inbox", "dev", "archive")] == [
        ["Hi"],
        ["Urgent"],
        ["Sam"],
    ]
    assert (desktop.find("Urgent").starred, desktop.find("Sam").unread) == (True, False)


def test_what_the_user_has_put_back_is_not_filed_by_a_device_that_syncs_later(laptop, desktop):
    add_rule(laptop)
    laptop.receive(post("Kept"))
    laptop.organiser.move([kept := laptop.find("Kept").id], "inbox")
    laptop.organiser.mark_read([kept], read=False)
    laptop.sync.push()
    desktop.receive(post("Next"))
    laptop.exchange()
    for device in (laptop, desktop):
        assert (device.subjects(), device.subjects("dev")) == (["Kept"], ["Next"])
        assert device.find("Kept").unread


def test_old_mail_is_left_by_every_device_until_the_rules_are_run(laptop, desktop):
    laptop.receive(post("Old"), post("Put away"))
    laptop.organiser.move([laptop.find("Put away").id], "archive")
    add_rule(laptop)
    laptop.exchange()
    desktop.exchange()
    assert laptop.subjects() == desktop.subjects() == ["Old"]
    assert Rules([desktop]).run().changed == 1
    assert (desktop.subjects("dev"), desktop.subjects("archive")) == (["Old"], ["Put away"])


def test_a_first_sync_files_and_announces_nothing(accounts, laptop):
    add_rule(laptop)
    laptop.exchange()
    new = accounts.second_device(laptop)
    heard = heard_by(new)
    new.receive(post("First"))
    new.exchange()
    assert (new.subjects(), heard) == (["First"], [])
    new.receive(post("Second"))
    assert new.subjects("dev") == ["Second"]


@pytest.mark.parametrize(
    ("where", "step"), [(filing.Filing, "run"), (filing, "sync_items"), (Plan, "carry_out")]
)
def test_after_a_kill_the_next_round_files_it(laptop, monkeypatch, where, step):
    add_rule(laptop)
    with monkeypatch.context() as patch:
        patch.setattr(where, step, lambda *_, **__: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            laptop.receive(post("Late"))
    assert laptop.subjects() == ["Late"]
    Mail(laptop.session).exchange()
    assert laptop.subjects("dev") == ["Late"]


def test_a_rule_follows_a_renamed_folder_and_rests_without_it(laptop):
    rule = add_rule(laptop)
    laptop.organiser.rename_folder(laptop.library.folder("dev"), "Code")
    laptop.receive(post("One"))
    assert laptop.subjects("code") == ["One"]
    laptop.organiser.delete_folder(laptop.library.folder("code"))
    assert not laptop.receive(post("Two")).problems
    assert (laptop.subjects(), laptop.find("Two").unread) == (["Two"], True)
    assert "no folder" in rule.obstacle(laptop)


def test_an_added_account_is_filed_too_but_only_while_the_ledger_can_be_read(
    laptop, bob, monkeypatch
):
    add_vault_account(laptop, bob)
    mailboxes = Mailboxes(laptop.session)
    added = mailboxes[bob.address]
    added.organiser.create_folder("dev")
    added.exchange()
    Rules(mailboxes).add("list:dev", move="Dev")
    bob.server.deliver(bob.address, post("Filed"), message("Private"))
    heard = heard_by(added)

    def unreachable(_):
        raise UnreachableError("No route.")

    with monkeypatch.context() as patch:
        patch.setattr(filing, "sync_items", unreachable)
        assert "Rules wait" in added.exchange().problems[0]
    added.exchange()
    assert heard == [("Inbox", 1), ("dev", 1)]


@pytest.mark.parametrize(
    ("query", "actions"),
    [
        ("a", {}),
        ("-", {"read": True}),
        ("is:odd", {"star": True}),
        ("a", {"move": "nowhere"}),
        ("a", {"move": "outbox"}),
    ],
)
def test_a_rule_that_could_do_nothing_is_refused(laptop, query, actions):
    with pytest.raises(InputError):
        Rules([laptop]).add(query, **actions)
    assert Rules([laptop]).all() == []


def test_a_suggestion_finds_its_message_whatever_the_sender_wrote(alice):
    raws = [
        post("A"),
        message("B"),
        message("C", list_id="<a) OR (b>"),
        message("D", from_='"x OR y"@z.org'),
    ]
    alice.receive(*raws)
    queries = [suggested_query(parse_message(raw)) for raw in raws]
    assert queries[:2] == ["list:dev.x.org", "from:sam@example.org"]
    assert [[one.subject for one in alice.library.search(q)] for q in queries[2:]] == [["C"], ["D"]]


def test_answers_in_a_muted_thread_skip_the_inbox_on_any_device(laptop, desktop):
    laptop.receive(message("Root", message_id="<r@x>"))
    laptop.mutes.mute(laptop.find("Root"))
    laptop.exchange()
    heard = heard_by(desktop)
    desktop.receive(message("Noise", in_reply_to="<r@x>"))
    assert (desktop.subjects(), desktop.subjects("archive"), heard) == (["Root"], ["Noise"], [])
    desktop.mutes.unmute(desktop.find("Noise"))
    desktop.exchange()
    laptop.receive(message("Again", in_reply_to="<r@x>"))
    assert laptop.subjects() == ["Again", "Root"]


def snoozed(device, *subjects):
    device.receive(*map(message, subjects))
    ids = [device.find(one).id for one in subjects]
    device.organiser.mark_read(ids)
    device.snoozes.snooze(ids, datetime.now(UTC) + timedelta(seconds=20))
    device.exchange()
    return ids


def test_a_snooze_ends_once_on_whichever_device_is_first(laptop, desktop, monkeypatch):
    later, binned = snoozed(laptop, "Later", "Binned")
    desktop.exchange()
    desktop.organiser.move([binned], "trash")
    assert (desktop.subjects(), [one.summary.id for one in desktop.snoozes.all()]) == ([], [later])
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + 21)
    desktop.exchange()
    assert (desktop.subjects(), desktop.find("Later").unread) == (["Later"], True)
    desktop.organiser.move([later], "archive")
    desktop.sync.push()
    laptop.exchange()
    assert (laptop.subjects(), laptop.snoozes.seconds_to_next()) == ([], None)


def test_a_snooze_ends_offline_too(accounts, start_server, monkeypatch):
    device = accounts.sign_up(start_server())
    snoozed(device, "Later")
    device.server.stop()
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + 21)
    with pytest.raises(AiondaError):
        device.exchange()
    assert device.subjects() == ["Later"]


def test_the_runner_wakes_for_a_snooze_and_reports_it(laptop):
    laptop.receive(message("Later"))
    laptop.snoozes.snooze([laptop.find("Later").id], datetime.now(UTC) + timedelta(seconds=1.5))
    events = []
    with Runner(events.append) as runner:
        runner.mail(Mail(laptop.session)).start()
        eventually(lambda: any(isinstance(one, MailArrived) for one in list(events)))
    [[news]] = [one.folders for one in events if isinstance(one, MailArrived)]
    assert (news.folder.id, news.count, news.newest.subject) == ("inbox", 1, "Later")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("30m", "01-05 15:00"),
        ("2 days", "01-07 14:30"),
        ("9:15", "01-06 09:15"),
        ("17:00", "01-05 17:00"),
        ("Tomorrow", "01-06 08:00"),
        ("fri 17:00", "01-12 17:00"),
        ("2024-02-03T10:00", "02-03 10:00"),
        ("2024-02-03 10:00:30", "02-03 10:00"),
    ],
)
def test_times(text, expected):
    assert f"{parse_time(text, datetime.fromisoformat('2024-01-05 14:30')):%m-%d %H:%M}" == expected


@pytest.mark.parametrize("text", ["", "soon", "25:00", "3x", "2024-02-30", "9999-12-31"])
def test_a_time_that_is_none_is_explained(text):
    with pytest.raises(InputError, match="such as"):
        parse_time(text)
