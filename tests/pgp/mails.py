"""PGP/MIME as other programs write it."""

from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.store.index import MailIndex
from tests.support.mailboxes import message

TEXT = b"Content-Type: text/plain; charset=utf-8\r\n\r\nThe c\xc3\xb6de is 4711.\r\n"


def container(kind, *parts):
    boundary = kind.split(";")[0].encode() + b"%d" % sum(map(len, parts))
    body = b"".join(b"--%b\r\n%b\r\n" % (boundary, one) for one in parts)
    return b'Content-Type: multipart/%b; boundary="%b"\r\n\r\n%b--%b--\r\n' % (
        kind.encode(),
        boundary,
        body,
        boundary,
    )


def signed(gpg, signer, content=TEXT, *options):
    signature = gpg("-u", signer, *options, "-ab", data=content)
    return container(
        'signed; protocol="application/pgp-signature"',
        content,
        b"Content-Type: application/pgp-signature\r\n\r\n" + signature,
    )


def encrypted(ciphertext):
    return container(
        'encrypted; protocol="application/pgp-encrypted"',
        b"Content-Type: application/pgp-encrypted\r\n\r\nVersion: 1",
        b"Content-Type: application/octet-stream\r\n\r\n" + ciphertext,
    )


def inline(block, charset=b"utf-8"):
    return b"Content-Type: text/plain; charset=%b\r\n\r\n%b" % (charset, block)


def mail(content, subject="Subject", **headers):
    return (
        message(subject, content_type=None, **headers).partition(b"\r\n\r\n")[0] + b"\r\n" + content
    )


def stored(device, content, **headers):
    entry = own_entry(mail(content, **headers), "inbox")
    with device.session.store.transaction():
        MailIndex(device.session.store).add([entry])
    return entry.state.uuid


def read(device, content, *, part_only=False, **headers):
    return device.read(stored(device, content, **headers), part_only=part_only)
