"""Public links: making one, handing it out, and seeing what became of it."""

from datetime import UTC, datetime
from functools import partial

from rich.segment import Segment
from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.drive.links import Happening, Link, Links, event_words
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.drive.links import Event, LinkState, Mode
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.drive.link_form import LinkForm, PasswordPrompt, Terms
from aionda_tui.ui.drive.qr import QrScreen
from aionda_tui.ui.drive.server_calls import ServerCalls
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit
from aionda_tui.ui.widgets.dialogs import Pager, Prompt, Question
from aionda_tui.ui.widgets.picker import Choice, Picker

_MODES = {
    Mode.LINK_ONLY: "Anyone who has this link can download the file.",
    Mode.PASSWORD: "It needs the password. Send that another way than the link.",
    Mode.RECIPIENT: "Only the recipient's key opens it, with aionda fetch.",
}
_SHORT_MODES = {Mode.LINK_ONLY: "open", Mode.PASSWORD: "password", Mode.RECIPIENT: "key"}


class Linking:
    def __init__(self, pane: Widget, drive: Drive, calls: ServerCalls) -> None:
        self._pane = pane
        self._session = drive.session
        self._links = Links(drive)
        self._calls = calls

    def show_links_to(self, entry: Entry) -> None:
        def offer(links: list[Link]) -> None:
            own = [one for one in links if one.record.item == entry.id]
            if not own:
                self._new_link(entry)
                return
            choices: list[Choice[Link | Entry]] = [Choice("New link…", entry)]
            choices += [
                Choice(f"{one.record.id[:8]}  {_SHORT_MODES[one.record.mode]}", one, _standing(one))
                for one in own
            ]
            ask(
                self._pane,
                Picker(f"Links to “{entry.name}”", choices),
                lambda one: self._new_link(one) if isinstance(one, Entry) else self._show(one),
            )

        self._calls.run(self._links.all, offer)

    def show_all(self) -> None:
        def offer(links: list[Link]) -> None:
            if not links:
                raise InputError(
                    f"You have no links. Press {key_of('drive.links')} on a file to make one."
                )
            ask(
                self._pane,
                Picker("Your links", [Choice(one.memo.name, one, _standing(one)) for one in links]),
                self._show,
            )

        self._calls.run(self._links.all, offer)

    def _new_link(self, entry: Entry) -> None:
        def create(terms: Terms) -> None:
            lock, days, downloads, message = terms
            self._calls.run(
                lambda: self._links.create(
                    entry, lock, days=days, max_downloads=downloads, message=message
                ),
                self._show,
            )

        ask(self._pane, LinkForm(entry.name), create)

    def _show(self, link: Link) -> None:
        text, keys = f"{_standing(link)}.", {"h": "history"}
        if link.record.state is LinkState.LIVE:
            text = f"{link.url}\n\n{_MODES[link.record.mode]}\n{text}"
            keys = {"y": "copy", "c": "QR", "m": "mail", **keys, "r": "rotate", "x": "revoke"}
        ask(
            self._pane,
            Question(f"Link to “{link.memo.name}”", text, keys, "close"),
            partial(self._act, link),
        )

    def _act(self, link: Link, key: str) -> None:
        def back(_result: None) -> None:
            self._show(link)

        def history(events: list[Happening]) -> None:
            self._pane.app.push_screen(
                Pager("History. Its hash chain is intact.", partial(_history, events)), back
            )

        def rotate(password: str | None) -> None:
            self._calls.run(lambda: self._links.rotate(link, password), self._show)

        if key == "y":
            self._pane.app.copy_to_clipboard(link.url)
            say(self._pane, "Copied the link.", "good")
        elif key == "c":
            self._pane.app.push_screen(QrScreen(link.url), back)
        elif key == "m":
            note = "The mail servers on the way see the link."
            ask(self._pane, Prompt("Mail the link to", note=note), partial(self._mail, link))
        elif key == "h":
            self._calls.run(lambda: self._links.history(link), history)
        elif key == "x":
            question = Question(
                "Revoke this link?", "What was downloaded stays downloaded.", {"y": "revoke"}
            )
            ask(
                self._pane,
                question,
                lambda _: self._calls.change(lambda: self._links.revoke(link), "Revoked the link."),
            )
        elif link.record.mode is Mode.PASSWORD:
            ask(self._pane, PasswordPrompt("The old link ends. A password for the new one"), rotate)
        else:
            text = "This link ends, and a new one takes over its terms."
            ask(
                self._pane,
                Question("Rotate this link?", text, {"y": "rotate"}),
                lambda _: rotate(None),
            )

    def _mail(self, link: Link, to: str) -> None:
        def send(subject: str, text: str) -> None:
            mail = Mail(self._session)
            message_id = mail.outbox.submit(Draft(to=to, subject=subject, text=text))
            mail.outbox.flush()
            if pending := mail.outbox.pending().get(message_id):
                raise InputError(f"The message is in the outbox. {pending.status}")
            mail.sync.push()

        self._calls.change(lambda: self._links.mail(link, send), f"Mailed the link to {to}.")


def _standing(link: Link) -> str:
    record = link.record
    end = datetime.fromtimestamp(record.expires_at, UTC).astimezone()
    state = f"until {end.day} {end:%b}" if record.state is LinkState.LIVE else record.state
    return f"{record.downloads} of {record.max_downloads} downloads, {state}"


def _history(events: list[Happening], palette: Palette, _width: int) -> list[Line]:
    alarming = (Event.PASSWORD_FAIL, Event.INTEGRITY_BROKEN)
    return [
        [
            Segment(f"{one.time.astimezone():%Y-%m-%d %H:%M:%S}  ", palette.muted),
            Segment(
                fit(event_words(one.event), 23),
                palette.warning if one.event in alarming else palette.text,
            ),
            Segment(f"visitor {one.visitor[:8]}" if one.visitor else one.detail, palette.muted),
        ]
        for one in reversed(events)
    ]
