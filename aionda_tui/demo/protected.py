"""The demo's OpenPGP mail, and a newsletter with a picture."""

import io
from datetime import datetime, timedelta

from msgspec.structs import replace

from aionda_tui.demo.samples import ME, Sample
from aionda_tui.mail.service import Mail
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import Outgoing, compose
from aionda_tui.mime.message import Attachment
from aionda_tui.pgp.model import Protection
from aionda_tui.pgp.outgoing import protect

_NOOR = Address("Noor Haddad", "noor@example.org")
_TOMAS = Address("Tomás Ribeiro", "tomas@example.net")
_CLUB = Address("Ridge Walkers", "news@example.com")
_CODE = """\
Hi Alice,

The code for the workshop room is 4711. No server on the way could read this: I encrypted it to \
your OpenPGP key, and signed it with mine.

The line above the text is your client's verdict. An answer is encrypted too.

Noor
"""
_NEW_KEY = """\
Hello Alice,

This message is signed, and brings my key in its Autocrypt header. Your client has not taken it: \
that is for you to decide.

Tomás
"""
_WALK = """\
Last Sunday's view from the top:

[image: ridge.png]

Pictures that come with a message are drawn in place. Those on other servers are never fetched.
"""


def protected_samples(mail: Mail) -> list[Sample]:
    """Also gives the account a key of its own, and Noor's."""
    keyring = mail.keyring
    keyring.generate(ME)
    found = []
    for hours, sender, subject, text, protection in (
        (7, _NOOR, "The door code", _CODE, Protection.ENCRYPT),
        (31, _TOMAS, "My new key", _NEW_KEY, Protection.SIGN),
    ):
        key = keyring.generate(sender)
        _, [parcel] = protect(keyring, _mail(hours, sender, subject, text), protection)
        keyring.remove(key)
        if sender is _NOOR:
            keyring.add(replace(key, secret=b""))
        found.append(Sample(parcel.raw))
    news = _mail(
        9, _CLUB, "The view from the ridge", _WALK, Attachment("ridge.png", "image/png", _ridge())
    )
    return [*found, Sample(b"List-Unsubscribe: <mailto:leave@example.com>\r\n" + news)]


def _mail(hours_ago: int, sender: Address, subject: str, text: str, *files: Attachment) -> bytes:
    date = datetime.now().astimezone() - timedelta(hours=hours_ago)
    message_id = f"{hours_ago}.{sender.address}"
    return compose(
        Outgoing(
            sender, date, message_id, subject, text, [ME], attachments=files, to_be_signed=True
        )
    )


def _ridge() -> bytes:
    from PIL import Image, ImageDraw, ImageOps

    sky = ImageOps.colorize(Image.linear_gradient("L").resize((480, 160)), "#3d6fb4", "#ffe3b0")
    draw, file = ImageDraw.Draw(sky), io.BytesIO()
    draw.ellipse((350, 25, 395, 70), "#fff6d8")
    for colour, heights in (
        ("#66759e", (110, 60, 95, 45, 100, 85, 105)),
        ("#2c4a45", (120, 140, 105, 130, 145, 115, 135)),
    ):
        draw.polygon([(0, 160), *((80 * n, y) for n, y in enumerate(heights)), (480, 160)], colour)
    sky.save(file, "PNG")
    return file.getvalue()
