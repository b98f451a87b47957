"""Public links: making one, handing it out, and seeing what became of it."""

from datetime import UTC, datetime
from functools import partial

from rich.segment import Segment

from aionda_tui.base.errors import InputError
from aionda_tui.drive.links import Happening, Link, Links, event_words
from aionda_tui.drive.tree import Entry
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.drive.links import Event, LinkState, Mode
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.drive.link_form import LinkForm, PasswordPrompt, Terms
from aionda_tui.ui.drive.qr import QrScreen
from aionda_tui.ui.drive.view import DriveView
from aionda_tui.ui.notices import ask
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


class Linking(DriveView):
    @property
    def _links(self) -> Links:
        return Links(self.drive)

    def action_links(self) -> None:
        entry = self.current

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
                self,
                Picker(f"Links to “{entry.name}”", choices),
                lambda one: self._new_link(one) if isinstance(one, Entry) else self._show(one),
            )

        self.run(self._links.all, offer)

    def action_all_links(self) -> None:
        def offer(links: list[Link]) -> None:
            if not links:
                raise InputError(
                    f"You have no links. Press {key_of('drive.links')} on a file to make one."
                )
            ask(
                self,
                Picker("Your links", [Choice(one.memo.name, one, _standing(one)) for one in links]),
                self._show,
            )

        self.run(self._links.all, offer)

    def _new_link(self, entry: Entry) -> None:
        def create(terms: Terms) -> None:
            lock, days, downloads, message = terms
            self.run(
                lambda: self._links.create(
                    entry, lock, days=days, max_downloads=downloads, message=message
                ),
                self._show,
            )

        ask(self, LinkForm(entry.name), create)

    def _show(self, link: Link) -> None:
        text, keys = f"{_standing(link)}.", {"h": "history"}
        if link.record.state is LinkState.LIVE:
            text = f"{link.url}\n\n{_MODES[link.record.mode]}\n{text}"
            keys = {"y": "copy", "c": "QR", "m": "mail", **keys, "r": "rotate", "x": "revoke"}
        ask(
            self,
            Question(f"Link to “{link.memo.name}”", text, keys, "close"),
            partial(self._act, link),
        )

    def _act(self, link: Link, key: str) -> None:
        def back(_result: None) -> None:
            self._show(link)

        def history(events: list[Happening]) -> None:
            self.app.push_screen(
                Pager("History. Its hash chain is intact.", partial(_history, events)), back
            )

        def rotate(password: str | None) -> None:
            self.run(lambda: self._links.rotate(link, password), self._show)

        if key == "y":
            self.app.copy_to_clipboard(link.url)
            self.say("Copied the link.", "good")
        elif key == "c":
            self.app.push_screen(QrScreen(link.url), back)
        elif key == "m":
            note = "The mail servers on the way see the link."
            ask(self, Prompt("Mail the link to", note=note), partial(self._mail, link))
        elif key == "h":
            self.run(lambda: self._links.history(link), history)
        elif key == "x":
            question = Question(
                "Revoke this link?", "What was downloaded stays downloaded.", {"y": "revoke"}
            )
            ask(
                self,
                question,
                lambda _: self.change(lambda: self._links.revoke(link), "Revoked the link."),
            )
        elif link.record.mode is Mode.PASSWORD:
            ask(self, PasswordPrompt("The old link ends. A password for the new one"), rotate)
        else:
            text = "This link ends, and a new one takes over its terms."
            ask(self, Question("Rotate this link?", text, {"y": "rotate"}), lambda _: rotate(None))

    def _mail(self, link: Link, to: str) -> None:
        def send(subject: str, text: str) -> None:
            mail = Mail(self.session)
            message_id = mail.outbox.submit(Draft(to=to, subject=subject, text=text))
            mail.outbox.flush()
            if pending := mail.outbox.pending().get(message_id):
                raise InputError(f"The message is in the outbox. {pending.status}")
            mail.sync.push()

        self.change(lambda: self._links.mail(link, send), f"Mailed the link to {to}.")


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
