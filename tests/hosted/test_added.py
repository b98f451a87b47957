from contextlib import closing

import pytest

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.hosted import add_mailbox, hosted_link
from aionda_tui.base.errors import InputError
from aionda_tui.mail.crossing import Crossing
from aionda_tui.mail.mailboxes import Mailboxes, name_after_first_sender
from aionda_tui.transport.guardian import GuardianState
from tests.support.commands import Aionda
from tests.support.hosted import API_KEY, ME, VAULT_KEY
from tests.support.pilot import using


def add(owner, service):
    return name_after_first_sender(add_mailbox(owner, hosted_link(service.url), API_KEY, VAULT_KEY))


def test_a_mailbox_is_added_once_and_its_keys_outlast_its_store(service, alice):
    service.add("Waiting", "Text")
    add(alice.session, service)
    with closing(add(alice.session, service)) as added:
        pass
    assert [one.address for one in Accounts(alice.session).listed()] == [ME]
    (added.directory / "store.db").unlink()
    alice.session.added.clear()
    assert Mailboxes(alice.session).named(ME).exchange().received == 1


def test_a_profiles_own_mailbox_is_not_added_again(service, mail):
    with pytest.raises(InputError, match="own mailbox"):
        add(mail.session, service)


def test_mail_leaves_by_way_of_the_trash_and_none_can_enter(service, alice):
    service.add("Leaving", "Text", is_read=False)
    add(alice.session, service)
    hosted = Mailboxes(alice.session).named(ME)
    hosted.exchange(bodies=0)
    [one] = hosted.library.messages("inbox")
    report = Crossing(alice).move({hosted: [one.id]}, alice.library.folder("inbox"))
    assert (alice.find("Leaving").unread, hosted.library.find(one.id).folder) == (True, "trash")
    with pytest.raises(InputError, match="takes no mail"):
        Crossing(hosted).move({alice: [alice.find("Leaving").id]}, hosted.library.folder("inbox"))
    Crossing(alice).undo(report.moved)
    assert (alice.subjects(), hosted.library.find(one.id).folder) == ([], "inbox")


async def test_its_alarm_is_on_the_page_about_guardian_and_is_cleared_there(service, alice):
    added = add(alice.session, service)
    async with using(alice.session) as user:
        await user.sees("All inboxes", "Unsigned: TLS only")
        added.guardian.alarm("A reply was forged.", GuardianState.FAILED)
        await user.press("ctrl+g")
        await user.sees(f"{ME}: A reply was forged.")
        await user.press("q")
        await user.until(lambda: added.guardian.state is not GuardianState.FAILED)


@pytest.mark.slow
def test_connect_add_makes_a_profile_that_can_take_more(service):
    aionda = Aionda(service.directory)
    aionda.env |= {"AIONDA_API_KEY": API_KEY, "AIONDA_VAULT_KEY": VAULT_KEY}
    service.add("Waiting", "Text")
    for _ in range(2):
        assert aionda.json("connect", "--add") == {"address": ME}
    assert aionda.json("account", "list") == [{"address": ME, "kind": "hosted"}]
    assert [one["account"] for one in aionda.json("mail", "list")] == [ME]
    assert aionda.json("account", "show")["vault_fingerprint"]
    assert "--add" in aionda("connect", status=1).stderr
