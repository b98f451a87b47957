"""Who is in the company: this account's standing, founding, joining, leaving, and others' roles."""

from collections.abc import Callable
from functools import partial

from textual.widget import Widget

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.archive.membership import ROLE_NAMES, WHAT_IS_KEPT, name_of
from aionda_tui.base.errors import AiondaError, InputError, describe_error
from aionda_tui.base.text import counted
from aionda_tui.crypto import kem
from aionda_tui.protocol.archive.commands import Membership, Person, Right, Role
from aionda_tui.ui.archive.access import Access, Answer
from aionda_tui.ui.archive.verifying import Verifying
from aionda_tui.ui.archive.views import Views
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.key_check import fingerprint_rows, offering_changed_key
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

_ROLE_KEYS = {"m": Role.MEMBER, "c": Role.COMPLIANCE, "a": Role.ADMIN}
_ROLES = (
    "A member's mail is archived. Compliance also reads, verifies and holds all mail."
    " An admin also exports, purges and invites."
)


class People:
    def __init__(self, pane: Widget, access: Access, views: Views, verifying: Verifying) -> None:
        self._pane = pane
        self._access = access
        self._company = access.company
        self._views = views
        self._verifying = verifying

    @property
    def can_found(self) -> bool:
        return self._access.standing is not None and self._access.membership is None

    @property
    def is_invited(self) -> bool:
        return self.can_found and bool(self._invitations)

    @property
    def can_leave(self) -> bool:
        mine = self._access.membership
        return mine is not None and mine.role is not Role.OWNER

    @property
    def can_invite(self) -> bool:
        return self._access.may(Right.INVITE)

    @property
    def _invitations(self) -> list[Membership]:
        return self._access.standing.invitations if self._access.standing else []

    def load_standing(self) -> None:
        access, views = self._access, self._views

        def arrived(answer: Answer) -> None:
            before = access.archive.charter.id if access.archive else ""
            access.take(answer)
            views.about.problem = ""
            views.people.show(answer.people, "", views.people.cursor)
            joined = counted(sum(one.joined for one in answer.people), "member")
            views.set_caption(views.people, (f"Mail is archived for {joined}.", "muted"))
            if answer.archive is None:
                self._verifying.forget_verdict()
                views.bring(views.about)
            elif answer.archive.charter.id != before:
                views.bring(views.chain)
                self._verifying.verify(full=False)

        def failed(error: AiondaError | OSError) -> None:
            views.about.problem = describe_error(error)
            views.redraw()
            if access.archive:  # Then the page that tells the problem is not in front.
                raise error

        in_background(self._pane, access.ask_server, arrived, otherwise=failed)

    def _changed(self, done: str, _result: object) -> None:
        say(self._pane, done, "good")
        self.load_standing()

    def _change(self, work: Callable[[], object], done: str) -> None:
        in_background(self._pane, work, partial(self._changed, done))

    def _change_with_key(self, work: Callable[[str], object], done: str) -> None:
        """`work` takes the fingerprint that the other person's key must have, or "" for the pin."""

        def accepted(_name: str, key: kem.PublicKey) -> None:
            self._change(partial(work, key.fingerprint().hex()), done)

        offer = offering_changed_key(self._pane, accepted)
        in_background(self._pane, partial(work, ""), partial(self._changed, done), otherwise=offer)

    def _about_key(self, name: str, key: kem.PublicKey) -> str:
        """A changed key is asked about later, so that declining and removing need not accept it."""
        if self._company.pins.pinned(name, key) != key:
            return f"THE KEY OF {name} HAS CHANGED. You will be asked about it before it is used."
        rows = fingerprint_rows(key.fingerprint())
        return "\n".join([f"The key of {name}, to compare with what they see:", *rows])

    # This account.

    def found(self) -> None:
        def found(name: str) -> None:
            done = "Founded. Your mail is archived from now on."
            self._change(partial(self._company.found, name), done)

        note = "You become its owner for good, and your own mail is archived from then on."
        ask(self._pane, Prompt("The company's name", note=note), found)

    def answer_invitation(self) -> None:
        if len(self._invitations) == 1:
            self._consider(self._invitations[0])
            return
        choices = [Choice(name_of(one), one, f"from {one.granter}") for one in self._invitations]
        ask(self._pane, Picker("Invitations", choices), self._consider)

    def _consider(self, invitation: Membership) -> None:
        company, name = self._company, name_of(invitation)

        def answer(pressed: str) -> None:
            if pressed == "y":
                self._change_with_key(partial(company.join, invitation), f"You have joined {name}.")
            else:
                self._change(partial(company.decline, invitation), "Declined.")

        key = self._about_key(invitation.granter, kem.PublicKey(*invitation.granter_key))
        title = f"Join {name} of {invitation.charter.owner}, as {ROLE_NAMES[invitation.role]}?"
        keys = {"y": "I agree", "x": "decline"}
        ask(self._pane, Question(title, f"{WHAT_IS_KEPT}\n\n{key}", keys, "later"), answer)

    def leave(self) -> None:
        text = "New mail is no longer archived. What has been archived stays."
        question = Question("Leave the company?", text, {"y": "leave"})
        ask(self._pane, question, lambda _: self._change(self._company.leave, "You have left."))

    # The others.

    def invite(self) -> None:
        note = "A user of this server. Nothing of theirs is archived until they agree."
        prompt = Prompt("Invite", note=note)
        ask(self._pane, prompt, lambda typed: self._offer_roles(self._company.username(typed)))

    def manage(self, person: Person) -> None:
        if person.role is Role.OWNER:
            raise InputError("The owner stays the owner.")
        self._offer_roles(person.username)

    def _offer_roles(self, name: str) -> None:
        company = self._company
        listed = any(one.username == name for one in self._access.people)

        def look_up() -> kem.PublicKey:
            try:
                return company.key_of(name)
            except KeyChangedError as error:
                return error.offered

        def act(pressed: str) -> None:
            if role := _ROLE_KEYS.get(pressed):
                done = f"{name} is {'now' if listed else 'invited as'} {ROLE_NAMES[role]}."
                self._change_with_key(partial(company.grant, name, role), done)
            else:
                self._change(partial(company.remove, name), f"Removed {name}.")

        def offer(key: kem.PublicKey) -> None:
            roles = _ROLE_KEYS if self._access.may(Right.GOVERN) else {"m": Role.MEMBER}
            keys = {letter: role.value for letter, role in roles.items()}
            keys |= {"x": "remove"} if listed else {}
            title = f"The role of {name}" if listed else f"Invite {name} as"
            ask(self._pane, Question(title, f"{_ROLES}\n\n{self._about_key(name, key)}", keys), act)

        in_background(self._pane, look_up, offer)
