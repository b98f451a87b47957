import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mail.mailboxes import Mailboxes
from tests.support.mailboxes import message
from tests.support.profiles import add_vault_account


@pytest.mark.parametrize("threaded", [False, True])
def test_pages_and_positions_agree_even_where_dates_are_equal(alice, bob, threaded):
    add_vault_account(alice, bob)
    for number, day in enumerate([1, 2, 2, 2, 3, 5, 5, 8, 9]):
        device = (alice, bob)[number % 3 == 1]
        raw = message(f"Day {day}", date=f"{day} Jan 2024 12:00:00 +0000")
        device.server.deliver(device.address, raw)
    mailboxes = Mailboxes(alice.session)
    for mail in mailboxes:
        mail.exchange()
    merged = mailboxes.merged
    whole = merged.page("inbox", 0, -1, threaded=threaded)
    assert [one.subject[-1] for one in whole] == list("985532221")
    assert [
        one for at in range(0, 9, 2) for one in merged.page("inbox", at, 2, threaded=threaded)
    ] == whole
    assert [merged.position(one, threaded=threaded) for one in whole] == list(range(9))


def test_a_search_may_name_a_folder_that_only_one_account_has(alice, bob):
    add_vault_account(alice, bob)
    alice.receive(message("Filed"))
    alice.organiser.move([alice.find("Filed").id], alice.organiser.create_folder("Taxes").id)
    merged = Mailboxes(alice.session).merged
    assert [(one.subject, one.account) for one in merged.search("in:taxes")] == [
        ("Filed", alice.address)
    ]
    with pytest.raises(InputError, match="no folder"):
        merged.search("in:nowhere")
