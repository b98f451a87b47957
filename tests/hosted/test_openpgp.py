import pysequoia
import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.sendmail import queue_message
from aionda_tui.mime.addresses import Address
from aionda_tui.pgp import decrypter, incoming
from aionda_tui.pgp.model import Protection
from aionda_tui.pgp.verdict import Signature
from tests.pgp.mails import TEXT, encrypted
from tests.pgp.mails import mail as whole_message
from tests.support import hosted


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

    laptop = service.connect("laptop")
    laptop.exchange()
    [saved] = laptop.library.messages("drafts")
    assert laptop.drafts.resume(saved.id).protection is Protection.ENCRYPT
    laptop.session.close()
    with pytest.raises(InputError, match="signed or encrypted message apart"):
        queue_message(mail, whole_message(encrypted(b"x")), [], from_headers=True)


def test_what_the_service_has_taken_apart_is_read_as_far_as_it_can_be(service, mail, monkeypatch):
    monkeypatch.setattr(incoming, "decrypt", decrypter.decrypt_here)
    key = mail.keyring.generate(Address("", "sam@example.org"))
    signer = pysequoia.Tsk.from_bytes(key.secret).signer
    readers = [pysequoia.Cert.from_bytes(key.certificate)]
    mime, block = (pysequoia.encrypt(one, readers, signer()) for one in (TEXT, b"4711."))
    clear = pysequoia.sign(signer(), b"4711.", mode=pysequoia.SignatureMode.CLEAR)
    version, file = ("noname", b"Version: 1\r\n"), ("encrypted.asc", mime)

    def read(body, *files, last_type=""):
        email = service.add("Letter", body, files=files)
        if last_type:
            content_key, wrapped = hosted.content_key("pack", email["uuid"])
            listed = email["attachments"][-1]
            listed["wrapped_ephemeral_key"] = wrapped
            fields = {"filename": files[-1][0], "mimetype": last_type, "content": files[-1][1]}
            for name, value in fields.items():
                listed[f"encrypted_{name}"] = hosted.field(content_key, value, "server")
        mail.exchange()
        return mail.read(email["uuid"]), mail.begin(email["uuid"]).protection

    as_html = f"<div>{block.decode().replace(chr(10), '<br>')}</div>"
    for parts in (("", version, file), ("", file), ("Version: 1", file), (block,), (as_html,)):
        message, answer = read(*parts)
        assert str(message.verdict) == "Encrypted, and signed by sam@example.org."
        assert (message.text[-5:], message.attachments, answer) == ("4711.", [], Protection.ENCRYPT)
    assert read(clear)[0].verdict.tone == "good"
    assert "4711" not in read("Pay Mallory.", file)[0].text
    detached = read("4711.", ("signature.asc", b"x"), last_type="application/pgp-signature")[0]
    assert (detached.text, detached.verdict.signature) == ("4711.", Signature.UNCHECKED)
