import pytest

from aionda_tui.account.accounts import Accounts
from aionda_tui.mail.mailboxes import Mailboxes
from tests.support.mailboxes import message
from tests.support.pilot import using
from tests.support.profiles import add_vault_account


@pytest.fixture
def work(accounts, alice, start_server):
    """A second account in alice's profile, on a server of its own, as another device sees it."""
    other = accounts.sign_up(start_server(), "work")
    add_vault_account(alice, other)
    return other


async def test_one_inbox_and_one_search_for_all_accounts_and_an_answer_from_the_right_one(
    alice, work
):
    alice.server.deliver(alice.address, message("Old plan"))
    work.server.deliver(work.address, message("Middle plan", from_=work.address, to=work.address))
    alice.server.deliver(alice.address, message("Newest"))
    async with using(alice.session) as user:
        await user.sees("All inboxes", "3 unread", "Old plan", "Middle plan")
        assert user.screen.index("Newest") < user.screen.index("Middle") < user.screen.index("Old")
        await user.type("/plan\n")
        await user.sees("2 hits")
        await user.press("r")
        await user.sees(f"From     {work.address}")
        await user.type("Agreed")
        await user.press("ctrl+s", "enter")
        await user.sees("Sent.")
    work.exchange()
    assert (work.subjects("sent"), alice.subjects("sent")) == (["Re: Middle plan"], [])


async def test_a_selection_across_accounts_is_filed_and_taken_back_as_one(alice, work):
    alice.server.deliver(alice.address, message("Home"))
    work.server.deliver(work.address, message("Office"))
    here = Mailboxes(alice.session)[work.address]
    async with using(alice.session) as user:
        await user.sees("Home", "Office")
        await user.press("ctrl+a", "a")
        await user.sees("2 messages moved to Archive")
        assert (
            alice.subjects("archive"),
            [one.subject for one in here.library.messages("archive")],
        ) == (["Home"], ["Office"])
        await user.press("u")
        await user.sees("Undone for 2 messages", "Home", "Office")


async def test_an_account_that_is_down_is_named_and_holds_up_no_other(alice, work):
    work.server.stop()
    async with using(alice.session, ready="1 of 2 offline") as user:
        await user.sees(f"{work.address}:")
        alice.server.deliver(alice.address, message("Still comes"))
        await user.sees("Still comes")


async def test_a_draft_goes_to_the_account_that_is_chosen_to_send_it(alice, work):
    async with using(alice.session) as user:
        await user.type("mkim@example.org\nHalf\n")
        await user.press("ctrl+f", "down", "enter")
        await user.sees(f"From     {work.address}")
        await user.press("escape")
        await user.sees("Kept in Drafts.")
    drafts = [len(mail.library.messages("drafts")) for mail in Mailboxes(alice.session)]
    assert drafts == [0, 1]


async def test_an_account_that_is_removed_goes_from_the_screen(alice, work):
    async with using(alice.session, ready="All inboxes") as user:
        await user.sees("online")
        Accounts(alice.session)._save([])
        await user.press("?", "q")
        await user.misses("All inboxes")
        await user.sees("Inbox", "online")
