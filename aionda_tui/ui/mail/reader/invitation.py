"""An invitation in the reader's band, and the question that answers it."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from textual.widget import Widget

from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.calendar.details import ANSWERS
from aionda_tui.calendar.invitations import Invitation, State
from aionda_tui.calendar.service import Calendar
from aionda_tui.mail.model import DRAFTS, OUTBOX, Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mail.short_reply import answering_as, submit_reply
from aionda_tui.mime.message import Message
from aionda_tui.ui.mail.reader.note import Note
from aionda_tui.ui.notices import Tone, ask
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.work import in_background

_KEYS = {"a": "ACCEPTED", "t": "TENTATIVE", "d": "DECLINED"}
_TONES: dict[State, Tone] = {
    State.ANSWERED: "good",
    State.FILED: "good",
    State.UPDATE: "warning",
    State.CANCELLATION: "warning",
    State.NOT_FROM_ORGANISER: "error",
}
_calendars: WeakKeyDictionary[Session, Calendar] = WeakKeyDictionary()


def _read(mail: Mail, message: Message) -> Invitation:
    if mail.session not in _calendars:
        _calendars[mail.session] = Calendar(mail.session)
    return Invitation(_calendars[mail.session], message)


def notes(mail: Mail, summary: Summary, message: Message) -> list[Note]:
    try:
        invitation = _read(mail, message)
        clashes = invitation.clashes() if invitation.can_answer else []
    except AiondaError as error:
        return [Note("Event", f"The calendar file cannot be used. {error}", "warning")]
    part = invitation.event.parts[0]
    facts = {"Event": part.title, "When": invitation.when, "Where": part.location}
    found = [Note(label.ljust(6), text[:300]) for label, text in facts.items() if text]
    if clashes:
        found.append(Note("Clash ", ", ".join(clashes[:3]), "warning"))
    acts = (invitation.can_answer or invitation.can_apply) and summary.folder not in (
        DRAFTS,
        OUTBOX,
    )
    tone = _TONES.get(invitation.state, "text")
    return [*found, Note("Status", invitation.verdict, tone, ("mail.invitation",) * acts)]


def offer(
    widget: Widget, mail: Mail, message_id: str, message: Message, done: Callable[[str], None]
) -> None:
    invitation = _read(mail, message)
    title = invitation.event.parts[0].title

    def respond(key: str) -> None:
        submit_reply(mail, message_id, lambda me: _read(mail, message).respond(_KEYS[key], me))
        done(f"Answering: {ANSWERS[_KEYS[key]]}.")

    def apply(_answer: str) -> None:
        in_background(widget, lambda: _read(mail, message).apply(), done)

    if invitation.can_answer and invitation.organiser:
        me = answering_as(mail, message_id).address
        text = (
            f"{invitation.when}\n\nYour answer goes to {invitation.organiser.address}, from {me}."
        )
        ask(
            widget,
            Question(title, text, {"a": "accept", "t": "tentative", "d": "decline"}),
            respond,
        )
    elif invitation.can_apply:
        verb = "add to the calendar" if invitation.state is State.FILE else "remove it"
        question = Question(title, f"{invitation.when}\n\n{invitation.verdict}", {"y": verb})
        ask(widget, question, apply)
    else:
        raise InputError(f"There is nothing to answer. {invitation.verdict}")
