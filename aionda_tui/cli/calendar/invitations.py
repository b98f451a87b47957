"""The commands of `aionda calendar` that take a message."""

from typing import TYPE_CHECKING

import click

from aionda_tui.cli.common import json_option, offline_option, output_json, tell
from aionda_tui.cli.items_session import output_facts, push

if TYPE_CHECKING:
    from aionda_tui.calendar.invitations import Invitation
    from aionda_tui.mail.service import Mail

_PARTSTATS = {"accept": "ACCEPTED", "tentative": "TENTATIVE", "decline": "DECLINED"}
_message_argument = click.argument("named", metavar="MESSAGE")


def _open(named: str, *, offline: bool) -> tuple["Mail", str, "Invitation"]:
    from aionda_tui.calendar.invitations import Invitation
    from aionda_tui.calendar.service import Calendar
    from aionda_tui.cli.mail.session import fetch_whole, open_mail

    mail = open_mail(offline=offline)
    message_id = mail.library.find(named).id
    fetch_whole(mail, [message_id], offline=offline)
    return mail, message_id, Invitation(Calendar(mail.session), mail.read(message_id))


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
            }
        )
    else:
        facts = {"When": found.when, "Where": part.location, "Status": found.verdict}
        output_facts(part.title, [(label, text) for label, text in facts.items() if text])


@click.command()
@_message_argument
@click.argument("answer", type=click.Choice(list(_PARTSTATS)))
def respond(*, named: str, answer: str) -> None:
    """Answer the invitation in a message, and put it in the calendar."""
    from aionda_tui.cli.mail.sending import send_now
    from aionda_tui.mail.short_reply import submit_reply

    mail, message_id, found = _open(named, offline=False)
    send_now(
        mail, [submit_reply(mail, message_id, lambda me: found.respond(_PARTSTATS[answer], me))]
    )
    push(mail.session)
    tell(f"Sent your answer to “{found.event.parts[0].title}”.")


@click.command()
@_message_argument
@offline_option
def apply(*, named: str, offline: bool) -> None:
    """Take in a message's cancellation, or the events that it has attached."""
    mail, _, found = _open(named, offline=offline)
    tell(found.apply())
    if not offline:
        push(mail.session)


COMMANDS = (invitation, respond, apply)
