"""The company's people, and its orders: holds, retention and purging."""

from collections.abc import Callable
from functools import partial

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.archive.membership import ROLE_NAMES, WHAT_IS_KEPT, name_of
from aionda_tui.archive.retention import Expired, Retention
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.crypto import kem
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.protocol.archive.commands import Membership, Person, Right, Role
from aionda_tui.ui.archive.view import ArchiveView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.picker import Choice, Picker

_ROLE_KEYS = {"m": Role.MEMBER, "c": Role.COMPLIANCE, "a": Role.ADMIN}
_ROLES = (
    "A member's mail is archived. Compliance also reads, verifies and holds all mail."
    " An admin also exports, purges and invites."
)


def _their_key(name: str, key: kem.PublicKey, *, changed: bool) -> str:
    digest = key.fingerprint()
    lead = (
        f"THE KEY OF {name} HAS CHANGED. Go on only if they confirm it by another way"
        if changed
        else f"The key of {name}, to compare with what they see"
    )
    return f"{lead}:\n{format_fingerprint(digest[:16])}\n{format_fingerprint(digest[16:])}"


class Managing(ArchiveView):
    def _change(self, work: Callable[[], object], done: str, then: Callable[[], None]) -> None:
        def finished(_result: object) -> None:
            self.say(done, "good")
            then()

        self.run(work, finished)

    def action_found(self) -> None:
        def found(name: str) -> None:
            done = "Founded. Your mail is archived from now on."
            self._change(partial(self.company.found, name), done, self.load_standing)

        note = "You become its owner for good, and your own mail is archived from then on."
        ask(self, Prompt("The company's name", note=note), found)

    def action_invitations(self) -> None:
        invitations = self.about.standing.invitations if self.about.standing else []
        if len(invitations) == 1:
            self._consider(invitations[0])
            return
        choices = [Choice(name_of(one), one, f"from {one.granter}") for one in invitations]
        ask(self, Picker("Invitations", choices), self._consider)

    def _consider(self, invitation: Membership) -> None:
        company, name = self.company, name_of(invitation)
        key = kem.PublicKey(*invitation.granter_key)
        changed = company.pins.pinned(invitation.granter, key) != key

        def answer(pressed: str) -> None:
            join = partial(company.join, invitation, key.fingerprint().hex())
            if pressed == "y":
                self._change(join, f"You have joined {name}.", self.load_standing)
            else:
                self._change(partial(company.decline, invitation), "Declined.", self.load_standing)

        text = f"{WHAT_IS_KEPT}\n\n{_their_key(invitation.granter, key, changed=changed)}"
        title = f"Join {name} of {invitation.charter.owner}, as {ROLE_NAMES[invitation.role]}?"
        ask(self, Question(title, text, {"y": "I agree", "x": "decline"}, "later"), answer)

    def action_leave(self) -> None:
        text = "New mail is no longer archived. What has been archived stays."
        ask(
            self,
            Question("Leave the company?", text, {"y": "leave"}),
            lambda _: self._change(self.company.leave, "You have left.", self.load_standing),
        )

    def action_invite(self) -> None:
        note = "A user of this server. Nothing of theirs is archived until they agree."
        ask(
            self,
            Prompt("Invite", note=note),
            lambda typed: self._offer(self.company.username(typed)),
        )

    def manage(self, person: Person) -> None:
        if person.role is Role.OWNER:
            raise InputError("The owner stays the owner.")
        self._offer(person.username)

    def _offer(self, name: str) -> None:
        company = self.company
        listed = any(one.username == name for one in self.people.records)

        def look_up() -> tuple[kem.PublicKey, bool]:
            try:
                return company.key_of(name), False
            except KeyChangedError as error:
                return error.offered, True

        def act(key: kem.PublicKey, pressed: str) -> None:
            if role := _ROLE_KEYS.get(pressed):
                done = f"{name} is {'now' if listed else 'invited as'} {ROLE_NAMES[role]}."
                work = partial(company.grant, name, role, key.fingerprint().hex())
                self._change(work, done, self.load_standing)
            else:
                self._change(partial(company.remove, name), f"Removed {name}.", self.load_standing)

        def found(result: tuple[kem.PublicKey, bool]) -> None:
            roles = _ROLE_KEYS if self.may(Right.GOVERN) else {"m": Role.MEMBER}
            keys = {key: role.value for key, role in roles.items()} | (
                {"x": "remove"} if listed else {}
            )
            text = f"{_ROLES}\n\n{_their_key(name, result[0], changed=result[1])}"
            title = f"The role of {name}" if listed else f"Invite {name} as"
            ask(self, Question(title, text, keys), partial(act, result[0]))

        self.run(look_up, found)

    def toggle_hold(self, number: int) -> None:
        retention = Retention(self.opened)

        def hold(reason: str) -> None:
            work = partial(retention.hold, [number], reason)
            self._change(work, f"Block {number} is on hold.", self.load_holds)

        def release(_answer: str) -> None:
            work = partial(retention.release, [number])
            self._change(work, f"Block {number} is released.", self.load_holds)

        if held := self.chain.holds.get(number):
            title = f"Release the hold on block {number}?"
            ask(self, Question(title, held.reason, {"y": "release"}), release)
        else:
            note = "It is not purged while it is on hold. The reason is stored encrypted."
            ask(self, Prompt(f"Why is block {number} to be held?", note=note), hold)

    def action_retention(self) -> None:
        retention, most = Retention(self.opened), limits.RETENTION_MOST_YEARS

        def change(typed: str) -> None:
            if typed not in map(str, range(1, most + 1)):
                raise InputError(f"Give a number of years from 1 to {most}.")
            done = f"Mail is kept for {counted(int(typed), 'year')}."
            self._change(partial(retention.set_years, int(typed)), done, self.load_holds)

        note = "It counts for all mail, old and new. Nothing is erased until someone purges."
        ask(self, Prompt("For how many years is mail kept?", note=note), change)

    def action_purge(self) -> None:
        retention = Retention(self.opened)

        def offer(expired: Expired) -> None:
            if not expired.blocks:
                self.say(expired.summary)
                return
            text = f"{expired.summary}\n\nThis cannot be undone. The hashes stay in the chain."
            purge = partial(retention.purge, expired)
            ask(
                self,
                Question("Erase expired mail?", text, {"y": "erase"}),
                lambda _: self._change(purge, "Purged.", partial(self.verify, full=False)),
            )

        self.check(partial(retention.expired, self.report_progress), offer, of_server=True)
