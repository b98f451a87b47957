"""The commands of `aionda calendar` that take a message."""

from functools import partial
from typing import TYPE_CHECKING

import click

from aionda_tui.base.errors import InputError
from aionda_tui.cli.common import json_option, offline_option, output_json, tell
from aionda_tui.cli.items_session import output_facts, push

if TYPE_CHECKING:
    from aionda_tui.calendar.invitations import Invitation
    from aionda_tui.mail.service import Mail

_PARTSTATS = {"accept": "ACCEPTED", "tentative": "TENTATIVE", "decline": "DECLINED"}
_message_argument = click.argument("named", metavar="MESSAGE")
_trust_option = click.option(
    "--trust-sender",
    is_flag=True,
    help="Take an update or cancellation that is not from the organiser's address.",
)


def _open(named: str, *, offline: bool) -> tuple["Mail", str, "Invitation"]:
    from aionda_tui.calendar.invitations import Invitation
    from aionda_tui.calendar.service import Calendar
    from aionda_tui.cli.mail.session import fetch_whole, open_mail

    mail = open_mail(offline=offline, holding=named)
    message_id = mail.library.find(named).id
    fetch_whole(mail, [message_id], offline=offline)
    raw = partial(mail.library.raw, message_id)
    return mail, message_id, Invitation(Calendar(mail.session), mail.read(message_id), raw)


def _check_sender(found: "Invitation", *, trust_sender: bool) -> None:
    if not found.can_trust:
        return
    if not trust_sender:
        raise InputError(f"{found.verdict} To take it, add --trust-sender.")
    tell(found.warning)
    found.trust_sender()


@click.command()
@_message_argument
@offline_option
@json_option
def invitation(*, named: str, offline: bool, as_json: bool) -> None:
    """Show the invitation in a message."""
    found = _open(named, offline=offline)[2]
    part, organiser = found.event.parts[0], found.organiser
    if as_json:
        output_json(
            {
                "state": found.state.value,
                "event_id": found.event.id,
                "title": part.title,
                "when": found.when,
                "location": part.location,
                "organiser": organiser.address if organiser else None,
                "answer": found.answer or None,
                "warnings": [found.warning] * found.can_trust + found.remarks,
            }
        )
    else:
        facts = {
            "When": found.when,
            "Was": found.held_when * found.can_trust,
            "Where": part.location,
            "Check": "\n".join(found.remarks),
            "Status": found.verdict + " To take it, use --trust-sender." * found.can_trust,
        }
        output_facts(part.title, [(label, text) for label, text in facts.items() if text])


@click.command()
@_message_argument
@click.argument("answer", type=click.Choice(list(_PARTSTATS)))
@_trust_option
def respond(*, named: str, answer: str, trust_sender: bool) -> None:
    """Answer the invitation in a message, and put it in the calendar."""
    from aionda_tui.cli.mail.sending import send_now
    from aionda_tui.mail.short_reply import submit_reply

    mail, message_id, found = _open(named, offline=False)
    _check_sender(found, trust_sender=trust_sender)
    send_now(
        mail, [submit_reply(mail, message_id, lambda me: found.respond(_PARTSTATS[answer], me))]
    )
    push(mail.session)
    tell(f"Sent your answer to “{found.event.parts[0].title}”.")


@click.command()
@_message_argument
@_trust_option
@offline_option
def apply(*, named: str, trust_sender: bool, offline: bool) -> None:
    """Take in a message's cancellation, update or attached events. No answer is sent."""
    mail, _, found = _open(named, offline=offline)
    _check_sender(found, trust_sender=trust_sender)
    tell(found.apply())
    if not offline:
        push(mail.session)


COMMANDS = (invitation, respond, apply)
