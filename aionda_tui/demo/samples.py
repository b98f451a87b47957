"""The demo's mail. Its people and companies are invented."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import Outgoing, compose
from aionda_tui.mime.message import Attachment

ME = Address("Alice Moreau", "alice@example.test")
_GUIDE = Address("aionda", "hello@example.org")
_INES = Address("Inês Carvalho", "ines@example.org")
_JONAS = Address("Jonas Weiß", "jonas@example.net")
_PRIYA = Address("Priya Raman", "priya@example.org")

_WELCOME = """\
This message came in by SMTP a moment ago. The server encrypted it to your key (X25519 + \
ML-KEM-1024) before it answered, and only this client can read it.

Things to try:

  j k     move through the list; Enter opens, q goes back
  r       reply, and an answer arrives without a key press
  /       search as you type: lisbon, from:jonas, grusse, 会議
  a d s   archive, delete, move; u undoes each
  2 to 5  chat, Drive, calendar, archive; 1 is mail
  b @ ^Y  contacts, disposable addresses, passkeys and devices
  T       switch between the dark, light and terminal themes
  ? :     all keys, and the command palette

Nothing is kept when you quit. To run your own server, see docs/operator/README.md.
"""
_PLAN = """\
Hi both,

I found a room for the workshop in Lisbon, 14 to 16 May. It seats twelve, has a whiteboard on \
every wall, and is five minutes from Cais do Sodré.

Could you check two things by Friday?

- Do the dates still work for you?
- Is anyone bringing hardware that needs a wired network?

Inês
"""
_ORDER = """\
<html><head><style>td { padding: 8px }</style></head><body>
<div style="display:none">Track your parcel now</div>
<h1>Your order is on its way</h1>
<p>Hello Alice, we handed order <b>40-1187</b> to the carrier this morning.
You can <a href="https://shop.example.com/track/40-1187">follow the parcel</a> or
<a href="https://shop.example.com/delivery">change the delivery day</a>.</p>
<ul><li>USB security key, two of them</li><li>Notebook, dotted, A5</li></ul>
<table><tr><td>Total</td><td>&euro;&nbsp;68.40</td></tr></table>
<img src="https://shop.example.com/pixel.gif" width="1" height="1">
<hr><p>Paper &amp; Wire &middot; <a href="https://shop.example.com/account">Your account</a></p>
</body></html>
"""
_BUDGET = b"item,eur\nroom,900\ntravel,1450\nmeals,620\n"
_AGENDA = b"Day 1  Threat model\nDay 2  Key rotation\nDay 3  Writing it down\n"


class Sample(NamedTuple):
    raw: bytes
    folder: str = "inbox"
    unread: bool = False
    starred: bool = False


def _mail(
    name: str,
    hours_ago: float,
    sender: Address,
    subject: str,
    text: str,
    *,
    answers: Sequence[str] = (),
    cc: Sequence[Address] = (),
    files: Sequence[Attachment] = (),
) -> bytes:
    return compose(
        Outgoing(
            sender=sender,
            date=datetime.now().astimezone() - timedelta(hours=hours_ago),
            message_id=f"{name}@example.org",
            subject=subject,
            text=text,
            to=[_INES if sender == ME else ME],
            cc=cc,
            references=[f"{one}@example.org" for one in answers],
            attachments=files,
        )
    )


def _workshop() -> list[Sample]:
    subject = "Workshop in Lisbon"
    quoted = "\n".join(f"> {line}".rstrip() for line in _PLAN.splitlines())
    last = (
        "Those dates work for me too. I have put a first budget and an agenda together; both are attached.\n\n"
        f"Travel is the large item, so let us book this week.\n\nInês Carvalho wrote:\n{quoted}\n\n-- \nJonas\n"
    )
    files = [
        Attachment("budget.csv", "text/csv", _BUDGET),
        Attachment("agenda.txt", "text/plain", _AGENDA),
    ]
    mine = "The dates are fine, and I need nothing but a power socket."
    return [
        Sample(_mail("plan", 29, _INES, subject, _PLAN, cc=[_JONAS])),
        Sample(
            _mail("mine", 26, ME, f"Re: {subject}", mine, answers=["plan"], cc=[_JONAS]), "sent"
        ),
        Sample(
            _mail(
                "budget",
                0.8,
                _JONAS,
                f"Re: {subject}",
                last,
                answers=["plan", "mine"],
                cc=[_INES],
                files=files,
            ),
            unread=True,
        ),
    ]


def samples() -> list[Sample]:
    order = _mail(
        "order",
        3,
        Address("Paper & Wire", "orders@shop.example.com"),
        "Your order has shipped",
        _ORDER,
    )
    builds, library = (
        Address("Build server", "ci@example.net"),
        Address("City Library", "desk@library.example"),
    )
    host, rail = (
        Address("Northwind Hosting", "billing@example.com"),
        Address("Rail tickets", "tickets@example.com"),
    )
    review = "I read the draft twice. Section 4 is convincing; section 5 needs a figure.\n\nShall we talk on Thursday?"
    return [
        Sample(_mail("welcome", 0, _GUIDE, "Welcome to aionda", _WELCOME), unread=True),
        *_workshop(),
        Sample(order.replace(b"text/plain", b"text/html"), unread=True),
        Sample(
            _mail("review", 7, _PRIYA, "Notes on your key rotation draft", review), starred=True
        ),
        Sample(
            _mail(
                "tokyo",
                31,
                Address("佐藤 美咲", "misaki@example.org"),
                "来週の会議について",
                "来週の会議は木曜日の午後三時からです。\n資料は前日までに送ります。",
            )
        ),
        Sample(
            _mail(
                "green",
                52,
                builds,
                "[main] Build 2291 passed",
                "All 412 checks passed in 3 min 12 s.",
            )
        ),
        Sample(
            _mail(
                "koeln",
                76,
                _JONAS,
                "Schöne Grüße aus Köln",
                "Der Dom steht noch. Am Montag bin ich zurück.",
            )
        ),
        Sample(
            _mail(
                "books",
                120,
                library,
                "Two books are due next week",
                "Renew them at https://library.example/loans.",
            )
        ),
        Sample(
            _mail(
                "dinner",
                200,
                _INES,
                "Dinner on Saturday?",
                "We are making caldo verde. Come at seven.",
            )
        ),
        Sample(
            _mail(
                "talk",
                330,
                _PRIYA,
                "Slides from the reading group",
                "They are in the usual place. Next time: ratchets.",
            )
        ),
        Sample(
            _mail(
                "invoice", 90, host, "Invoice for this month", "€ 6.00 was charged to your card."
            ),
            "Receipts",
            unread=True,
        ),
        Sample(
            _mail(
                "train", 400, rail, "Your ticket to Porto", "Coach 4, seat 61, leaving at 09:39."
            ),
            "Travel",
        ),
        Sample(
            _mail("old", 900, _JONAS, "Keys to the office", "They are with the porter."), "archive"
        ),
    ]
