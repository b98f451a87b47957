"""An invitation in the reader's band, and the question that answers it."""

from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from textual.widget import Widget

from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.calendar.details import ANSWERS
from aionda_tui.calendar.invitations import Invitation
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.standing import State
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


def _read(mail: Mail, message_id: str, message: Message) -> Invitation:
    if mail.session not in _calendars:
        _calendars[mail.session] = Calendar(mail.session)
    return Invitation(_calendars[mail.session], message, partial(mail.library.raw, message_id))


def notes(mail: Mail, summary: Summary, message: Message) -> list[Note]:
    try:
        invitation = _read(mail, summary.id, message)
        clashes = invitation.clashes() if invitation.can_answer else []
    except AiondaError as error:
        return [Note("Event", f"The calendar file cannot be used. {error}", "warning")]
    part = invitation.event.parts[0]
    facts = {"Event": part.title, "When": invitation.when, "Where": part.location}
    found = [Note(label.ljust(6), text[:300]) for label, text in facts.items() if text]
    if clashes:
        found.append(Note("Clash ", ", ".join(clashes[:3]), "warning"))
    found += [Note("Check ", remark, "warning") for remark in invitation.remarks[:2]]
    has_use = invitation.can_answer or invitation.can_apply or invitation.can_trust
    acts = has_use and summary.folder not in (DRAFTS, OUTBOX)
    tone = "warning" if invitation.can_trust else _TONES.get(invitation.state, "text")
    return [*found, Note("Status", invitation.verdict, tone, ("mail.invitation",) * acts)]


def offer(
    widget: Widget, mail: Mail, message_id: str, message: Message, done: Callable[[str], None]
) -> None:
    invitation = _read(mail, message_id, message)
    title, is_doubtful = invitation.event.parts[0].title, invitation.can_trust
    about = invitation.when
    if is_doubtful:
        was = f"\nYour calendar has: {invitation.held_when}" * bool(invitation.held_when)
        about = f"{invitation.verdict}\n\n{about}{was}"
        invitation.trust_sender()

    def read_again() -> Invitation:
        """Sync may have changed the event while the question was open."""
        current = _read(mail, message_id, message)
        if is_doubtful:
            current.trust_sender()
        return current

    def act(key: str) -> None:
        if key in _KEYS:
            submit_reply(mail, message_id, lambda me: read_again().respond(_KEYS[key], me))
            done(f"Answering: {ANSWERS[_KEYS[key]]}.")
        else:
            in_background(widget, lambda: read_again().apply(), done)

    if invitation.can_answer and invitation.organiser:
        me = answering_as(mail, message_id).address
        text = f"{about}\n\nYour answer goes to {invitation.organiser.address}, from {me}."
        choices = {"a": "accept", "t": "tentative", "d": "decline"}
        if invitation.state is State.UPDATE:
            choices["y"] = "only update"
        ask(widget, Question(title, text, choices), act)
    elif invitation.can_apply:
        verb = "add to the calendar" if invitation.state is State.FILE else "remove it"
        text = about if is_doubtful else f"{about}\n\n{invitation.verdict}"
        ask(widget, Question(title, text, {"y": verb}), act)
    else:
        raise InputError(f"There is nothing to answer. {invitation.verdict}")
