from aionda_tui.account.items import sync_items
from aionda_tui.contacts.signatures import Signatures


def test_items_stay_on_the_device_and_an_own_signature_comes_first(service, mail):
    service.signature = "From the web app"
    mail.exchange(thorough=True)
    Signatures(mail.session).save(mail.session.identity.address, "From here")
    assert sync_items(mail.session) == []
    assert mail.begin().text == "\n\n-- \nFrom here"
