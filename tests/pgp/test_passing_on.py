from aionda_tui.mail.patches import as_mbox
from aionda_tui.pgp.model import Protection
from tests.pgp.mails import encrypted, stored

PAGE = b"Content-Type: text/html\r\n\r\n<b>Secret</b>"


def test_encrypted_mail_is_piped_in_clear_and_forwarded_encrypted(world):
    me = world.me
    plain = stored(me, b"Content-Type: text/plain\r\n\r\nOpen")
    secret = stored(me, encrypted(world.gpg("-ae", "-r", world.key.fingerprint, data=PAGE)))
    assert b"\nSecret\n" in as_mbox(me, [secret])
    draft = me.begin_forward(plain, secret)
    assert draft.protection is Protection.ENCRYPT
    assert b"<b>Secret</b>" in draft.attachments[-1].data
    assert b"Secret" not in me.begin_forward(secret, attached=True).attachments[0].data
