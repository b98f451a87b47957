import pytest

from aionda_tui.mail.mailboxes import Mailboxes
from tests.support.mailboxes import message
from tests.support.pilot import using
from tests.support.profiles import add_vault_account


def post(name, parent=None, subject="Plan"):
    return message(
        f"Re: {subject}" if parent else subject,
        f"{name} says so.",
        from_=f"{name} <{name.lower()}@example.org>",
        message_id=f"<{name}@x>",
        in_reply_to=parent and f"<{parent}@x>",
    )


@pytest.fixture
def thread(alice):
    """Cy's answer to Bo is newer than Di's to Ann, so the tree is not in the order of dates."""
    alice.receive(
        message("Older"), post("Ann"), post("Bo", "Ann"), post("Di", "Ann"), post("Cy", "Bo")
    )


def senders(mail, query):
    return sorted(one.sender.label for one in mail.library.search(f"{query} subject:plan"))


async def test_a_conversation_unfolds_into_its_tree_and_folds_by_subthread(alice, thread):
    async with using(alice.session) as user:
        await user.press("x")
        await user.sees("├─Bo", "│ └─Cy", "└─Di", "Older")
        assert user.screen.index("Cy") < user.screen.index("Di") < user.screen.index("Older")
        await user.press("j", "j", "x")
        await user.is_on("Bo +1")
        assert "Cy" not in user.screen
        alice.server.deliver(alice.address, post("Ed", "Cy"), message("Newest"))
        await user.sees("Newest")
        await user.is_on("Bo +2")
        await user.press("x", "ctrl+n")
        await user.sees("└─Ed")
        await user.is_on("Older")
        await user.press("k", "left")
        await user.is_on("Ed 5")


async def test_keys_act_on_the_message_or_the_folded_subthread(alice, thread):
    async with using(alice.session) as user:
        await user.press("x", "a")
        await user.is_on("Bo")
        assert senders(alice, "in:archive") == ["Ann"]
        await user.press("x", "d")
        await user.is_on("Di")
        assert senders(alice, "in:trash") == ["Bo", "Cy"]
        await user.press("u")
        await user.is_on("Bo")
        await user.press("G", "k", "enter")
        await user.sees("▌Di  di@", "Di says so.")


async def test_a_fold_never_widens_the_selection(alice, thread):
    async with using(alice.session) as user:
        await user.press("space", "k", "x")
        await user.sees("4 selected")
        await user.press("space", "left")
        await user.misses("selected")
        await user.press("x", "ctrl+a", "space", "left", "a")
        await user.sees("1 message moved")
    assert alice.subjects("archive") == ["Older"]


async def test_a_subthread_and_a_conversation_are_marked_read(alice, thread):
    async with using(alice.session) as user:
        await user.press("x", "j", ",")
        await user.is_on("Di")
        assert senders(alice, "is:unread") == ["Ann", "Di"]
        await user.press("=")
        await user.is_on("Older")
        assert (senders(alice, "is:unread"), alice.find("Older").unread) == ([], True)


async def test_next_unread_crosses_threads_folders_and_accounts(alice, accounts, start_server):
    work = accounts.sign_up(start_server(), "work")
    add_vault_account(alice, work)
    work.server.deliver(work.address, message("Office", "At the office."))
    Mailboxes(alice.session)[work.address].exchange()
    alice.receive(message("Filed", "In a folder."), message("Single", "On its own."), post("Ann"))
    alice.organiser.move([alice.find("Filed").id], alice.organiser.create_folder("a/b").id)
    async with using(alice.session) as user:
        await user.press("]")
        for text in ("Ann says so.", "On its own.", "In a folder.", "At the office."):
            await user.press("N")
            await user.sees(text)
        await user.sees(f"Now in Inbox of {work.address}")
        await user.press("N")
        await user.sees("No other mail is unread.")


async def test_each_folder_keeps_its_order(alice):
    alice.receive(*map(message, ["Beta", "Alpha", "Gamma"]))

    def order(user):
        return sorted(["Alpha", "Beta", "Gamma"], key=user.screen.index)

    async with using(alice.session) as user:
        await user.press("O", "s")
        await user.sees("Inbox by subject")
        await user.type("carchive\n")
        await user.misses("by subject")
    async with using(alice.session) as user:
        await user.sees("Inbox by subject")
        assert order(user) == ["Alpha", "Beta", "Gamma"]
        await user.press("O", "u", "enter")
        await user.until(lambda: not alice.find("Gamma").unread)
        await user.press("J")
        await user.until(lambda: not alice.find("Alpha").unread)
        await user.press("q")
        await user.sees("unread first")
        assert order(user) == ["Beta", "Gamma", "Alpha"]


async def test_a_deep_chain_keeps_its_senders_in_sight(alice):
    alice.receive(post("P0"), *(post(f"P{n}", f"P{n - 1}") for n in range(1, 40)))
    async with using(alice.session) as user:
        await user.press("x", "G")
        await user.is_on("P39")
        await user.sees("30›└P31")


async def test_threads_by_the_keys_of_mutt(alice, thread, tmp_path):
    (tmp_path / "home/config.toml").write_text('keymap = "mutt"')
    async with using(alice.session) as user:
        await user.press("alt+v", "j", "alt+r")
        await user.until(lambda: senders(alice, "is:unread") == ["Ann", "Di"])
        await user.press("ctrl+r", "k", "tab")
        await user.until(lambda: not alice.library.search("is:unread"))
        await user.press("/")
        await user.sees("Find")
