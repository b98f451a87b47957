import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mail.draft import Draft
from aionda_tui.pgp.model import Protection


def test_protected_mail_is_refused_and_not_sent_in_clear(service, mail):
    mail.exchange()
    mail.keyring.generate(mail.senders.sender())
    draft = Draft(to=mail.senders.sender().address, text="Secret", protection=Protection.ENCRYPT)
    with pytest.raises(InputError, match="cannot carry OpenPGP"):
        mail.outbox.submit(draft)
    mail.drafts.close(draft)
    mail.exchange(thorough=True)
    [saved] = mail.library.messages("drafts")
    assert (mail.drafts.resume(saved.id).protection, service.sent) == (Protection.ENCRYPT, [])
