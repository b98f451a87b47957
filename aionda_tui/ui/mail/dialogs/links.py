"""Following a link, and leaving a list. Both show where they lead before anything happens."""

from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.unsubscribe import Method, Way, click_once, ways_out
from aionda_tui.mime.links import host_of, target_of
from aionda_tui.mime.mailto import is_mailto, parse_mailto
from aionda_tui.mime.message import Message
from aionda_tui.ui import external
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

_SHOWN_CHARACTERS = 500
_ALTERNATIVES = {Method.MAIL: ("m", "by mail"), Method.PAGE: ("p", "web page")}


def _came_to(pane: MailPane) -> str:
    return pane.mail.came_to(current.id) if (current := pane.view.current) else ""


def pick_link(pane: MailPane) -> None:
    message = pane.view.current_message()
    choices = [
        Choice(f"{number}  {link}", link, host_of(link)[-30:])
        for number, link in enumerate(message.links(), 1)
    ]
    if not choices:
        raise InputError("This message has no links.")
    ask(pane, Picker("Links", choices), lambda link: _offer(pane, message, link))


def _offer(pane: MailPane, message: Message, link: str) -> None:
    def follow(key: str) -> None:
        if key == "y":
            pane.app.copy_to_clipboard(link)
            pane.say("Copied the link.")
        elif is_mailto(link):
            pane.writing.open_link(pane.mail, parse_mailto(link), _came_to(pane))
        else:
            external.open_outside(link)

    target = target_of(link, message)
    host = target.host if len(target.host) < 100 else f"…{target.host[-100:]}"
    shown = link[:_SHOWN_CHARACTERS] + "…" * (len(link) > _SHOWN_CHARACTERS)
    text = "".join(f"! {one}\n\n" for one in target.warnings) + shown
    first = {"o": "write"} if is_mailto(link) else {"o": "open"} if external.opener() else {}
    title = (
        "This link begins a message"
        if is_mailto(link)
        else f"This link leads to {host or link[:40]}"
    )
    ask(pane, Question(title, text, first | {"y": "copy"}), follow)


def unsubscribe(pane: MailPane) -> None:
    message = pane.view.current_message()
    _propose(pane, message, ways_out(message, _came_to(pane)))


def _propose(pane: MailPane, message: Message, ways: list[Way]) -> None:
    way = ways[0]
    if way.method is Method.PAGE:
        _offer(pane, message, way.target)
        return
    others = {
        key: (word, one)
        for one in reversed(ways)
        if one.method not in (way.method, Method.ONE_CLICK)
        for key, word in [_ALTERNATIVES[one.method]]
    }

    def go(key: str) -> None:
        if key in others:
            _propose(pane, message, [others[key][1]])
        elif way.draft:
            pane.writing.send(pane.mail, way.draft)
            pane.view.changed()
        else:
            pane.say("Unsubscribing…")
            accepted = f"Unsubscribed: {host_of(way.target)} has accepted the request."
            in_background(
                pane, lambda: click_once(way.target), lambda _: pane.say(accepted, "good")
            )

    choices = {"y": "unsubscribe"} | {key: word for key, (word, _) in sorted(others.items())}
    ask(pane, Question(f"Unsubscribe from {message.sender.label}?", way.describe(), choices), go)
