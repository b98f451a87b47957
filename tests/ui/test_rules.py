import pytest

from aionda_tui.mail.rules.book import Rules
from tests.support.mailboxes import message
from tests.support.pilot import using


def post(subject, **headers):
    return message(subject, list_id="Developers <dev.example.org>", **headers)


@pytest.fixture
def written(monkeypatch):
    """What goes to the terminal for each alert."""
    codes = []
    monkeypatch.setattr("aionda_tui.ui.alerts.write_to_terminal", lambda _, one: codes.append(one))
    monkeypatch.setattr("aionda_tui.ui.alerts._INTERVAL", 0)
    return codes


async def test_a_rule_from_a_message_files_old_mail_and_new_and_can_be_undone(alice):
    alice.receive(message("Private"), post("First"), post("Second"))
    async with using(alice.session) as user:
        await user.press("+")
        await user.sees("list:dev.example.org", "to 2 in Inbox")
        await user.press("enter")
        await user.sees("Choose a folder")
        await user.type("Lists/dev\n")
        await user.sees("Rule added. 2 messages filed.")
        assert alice.subjects("Lists/dev") == ["Second", "First"]
        await user.press("u")
        await user.sees("The rule is removed.", "First")
        assert Rules([alice]).all() == []

        await user.press("+", "ctrl+o", "ctrl+r", *"dev", "enter")
        await user.sees("Rule added. Press")
        alice.server.deliver(alice.address, post("Third"))
        await user.until(lambda: alice.subjects("Lists/dev") == ["Third"])
        assert not alice.find("Third").unread
        await user.type(":rules\n")
        await user.sees("move to Lists/dev, mark read")
        await user.press("enter", "r")
        await user.sees("2 messages filed from Inbox")
        await user.type(":rules\n\nd")
        await user.sees("The rule is removed.")
    assert (alice.subjects(), Rules([alice]).all()) == (["Private"], [])


async def test_a_rule_from_a_search_whose_query_is_edited(alice):
    alice.receive(message("Invoice one"), message("Invoice two"))
    async with using(alice.session) as user:
        await user.type("/invo\n+")
        await user.sees("invo*", "to 2 in Inbox")
        await user.type("\t in:nowhere\nnew\n")
        await user.sees("There is no folder “nowhere”")
        assert alice.library.find_folder("new") is None
        await user.press("tab", "ctrl+w", "ctrl+w", *"two", "enter", "enter")
        await user.sees("1 message filed")
    assert alice.subjects("new") == ["Invoice two"]


async def test_a_muted_thread_is_marked_and_its_replies_skip_the_inbox(alice):
    alice.receive(message("Noise", message_id="<1@x>"))
    async with using(alice.session) as user:
        await user.press("-")
        await user.is_on("muted Noise")
        alice.server.deliver(alice.address, message("More noise", in_reply_to="<1@x>"))
        await user.until(lambda: alice.subjects("archive") == ["More noise"])
        await user.press("-")
        await user.misses("muted Noise")
        await user.press("u")
        await user.is_on("muted Noise")


async def test_snoozing_offline_by_a_picked_or_a_typed_time_and_waking(accounts, start_server):
    me = accounts.sign_up(start_server())
    me.receive(message("Later"), message("Sooner"))
    me.server.stop()
    async with using(me.session, ready="offline") as user:
        await user.type("Zsoon\n")
        await user.sees("Write a time such as")
        await user.type("Z\nZ2099-03-02 14:30\n")
        await user.sees("snoozed until Mon 2 Mar 2099, 14:30", "Nothing here")
        await user.press("Z")
        await user.sees("Sam Example: Sooner", "Sam Example: Later")
        await user.press("down", "enter")
        await user.is_on("Later")
        await user.press("u", "u")
        await user.is_on("Sooner")
    assert (me.snoozes.all(), me.subjects("archive")) == ([], [])


async def test_new_mail_rings_in_the_inbox_and_elsewhere_only_when_asked(alice, written):
    alice.exchange()
    alice.organiser.create_folder("Dev")
    Rules([alice]).add("list:dev.example.org", move="Dev")
    async with using(alice.session) as user:
        alice.server.deliver(alice.address, post("Quiet"))
        await user.until(lambda: alice.subjects("Dev"))
        alice.server.deliver(alice.address, message("Private"))
        await user.until(lambda: written)
        await user.type("cdev\n:bell\nwith the\n")
        await user.sees("New mail in Dev")
        alice.server.deliver(alice.address, post("=?utf-8?q?Loud=1B=07?="))
        await user.until(lambda: len(written) == 2)
    assert written[0] == "\a"
    assert written[1].startswith("\x1b]9;aionda: Sam Example: Loud")
    assert (written[1].count("\x1b"), written[1].count("\a")) == (2, 1)


async def test_a_search_that_finds_nothing_says_what_is_no_field(alice):
    alice.receive(message("fix:crash"))
    async with using(alice.session) as user:
        await user.type("/fix:crash")
        await user.sees("1 hit")
        await user.type(" form:sam")
        await user.sees("No message matches.", "is not a field")
