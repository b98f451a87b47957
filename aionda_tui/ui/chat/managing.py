"""Actions on conversations and people: pick, make a room, change it, verify, and the settings."""

from collections.abc import Callable, Iterable

from aionda_tui.base.errors import InputError
from aionda_tui.chat.model import Conversation, Trust
from aionda_tui.chat.signals import TYPING_SETTING
from aionda_tui.ui.chat import alerts
from aionda_tui.ui.chat.conversation_list import unread_label
from aionda_tui.ui.chat.frame import ChatFrame
from aionda_tui.ui.chat.safety import SafetyNumber
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.picker import Choice, Picker


class Managing(ChatFrame):
    def _conversation(self) -> Conversation:
        if self.current is None:
            raise InputError("There is no conversation yet.")
        return self.current

    def _people(self, users: Iterable[str]) -> list[Choice[str]]:
        def about(user: str) -> str:
            trust = self.list.trust.get(user)
            facts = {
                "owner": self.current is not None and user == self.current.owner,
                "! key changed": trust is Trust.CHANGED,
                "✓ verified": trust is Trust.VERIFIED,
                "● online": user in self.list.online,
            }
            return "  ".join(fact for fact, holds in facts.items() if holds)

        return [Choice(user, user, about(user)) for user in sorted(set(users) - {self.chat.me})]

    def _known(self) -> set[str]:
        return {
            *self.list.trust,
            *(user for one in self.list.conversations for user in one.members),
        }

    def action_pick(self) -> None:
        conversations = self.list.conversations
        choices = [
            Choice(one.label, one.id, f"{unread_label(one.unread)} unread" if one.unread else "")
            if one.unread or one.owner or one.name not in self.list.online
            else Choice(one.label, one.id, "● online")
            for one in conversations
        ]
        choices += self._people(self._known() - {one.label for one in conversations})

        def go(name: str) -> None:
            if any(one.id == name for one in conversations):
                self.write_in(name)
            else:
                self.off_thread(lambda: self.chat.open_direct(name).id, self.write_in)

        title = "Go to a conversation, or type a user name"
        ask(self, Picker(title, choices, lambda name: Choice(f"Write to {name}", name)), go)

    def action_new_room(self) -> None:
        def create(name: str, typed: str) -> None:
            def work() -> str:
                people = self.chat.find_people(typed.replace(",", " ").split())
                return self.chat.writer.create_room(name, people)

            self.off_thread(work, created, lambda: invite(name, typed))

        def created(conversation: str) -> None:
            self.write_in(conversation)
            self.changed()

        def invite(name: str, typed: str = "") -> None:
            known = ", ".join(sorted(self._known() - {self.chat.me})[:20])
            note = "User names, with spaces between." + f" You know {known}." * bool(known)
            ask(self, Prompt(f"Who is in #{name}?", typed, note), lambda who: create(name, who))

        ask(self, Prompt("Name of the new room"), lambda name: invite(name) if name else None)

    def action_add(self) -> None:
        room = self._conversation()

        def add(name: str) -> None:
            self.off_thread(
                lambda: self.chat.writer.change_room(room.id, add=self.chat.find_people([name])),
                lambda _: self._change_queued(),
            )

        choices = self._people(self._known() - set(room.members))
        ask(self, Picker(f"Add to {room.label}", choices, lambda n: Choice(f"Add {n}", n)), add)

    def action_remove(self) -> None:
        room = self._conversation()

        def remove(user: str) -> None:
            self.chat.writer.change_room(room.id, remove=[user])
            self._change_queued()

        ask(self, Picker(f"Remove from {room.label}", self._people(room.members)), remove)

    def action_leave(self) -> None:
        room = self._conversation()
        text = f"Its history stays on this device. Only {room.owner} can add you again."
        if room.owner == self.chat.me:
            text = "You made this room. Once you have left, nobody can add or remove people."

        def leave(_key: str) -> None:
            self.chat.writer.leave(room.id)
            self._change_queued()

        ask(self, Question(f"Leave {room.label}?", text, {"y": "leave"}), leave)

    def _change_queued(self) -> None:
        self.changed()
        self.pane.say("The change shows once the server has it.")

    def action_verify(self) -> None:
        one = self._conversation()
        people = self._people(one.members)
        if changed := self.chat.people.changed(one.members):
            self._verify(changed[0])
        elif one.owner:
            ask(self, Picker(f"People in {one.label}", people), self._verify)
        elif people:
            self._verify(one.name)

    def _verify(self, user: str) -> None:
        def show(digits: str) -> None:
            def confirm(verified: bool) -> None:
                self.chat.confirm_key(user, digits, verified=verified)
                self.changed()

            ask(self, SafetyNumber(user, digits, self.chat.people.trust()[user]), confirm)

        self.off_thread(
            lambda: self.chat.people.safety_number(*self.chat.find_people([user])), show
        )

    def action_mute(self) -> None:
        one = self._conversation()
        self.chat.history.mute(one.id, muted=not one.is_muted)
        self.pane.say(f"{one.label} is {'no longer ' * one.is_muted}muted on this device.")
        self.reload()

    def action_alerts(self) -> None:
        store = self.chat.session.store
        now = store.setting(alerts.ALERT_SETTING, alerts.DEFAULT_ALERT)
        choices = [Choice(text, name, "✓" * (name == now)) for name, text in alerts.ALERTS.items()]
        picker = Picker("When a message comes", choices)
        ask(self, picker, lambda name: store.save_setting(alerts.ALERT_SETTING, name))

    def action_receipts(self) -> None:
        enabled = not self.chat.marks.sends_receipts
        done = self._switched("Read receipts are {} for your account.", enabled=enabled)
        self.off_thread(lambda: self.chat.marks.set_receipts(enabled=enabled), done)

    def action_typing(self) -> None:
        store = self.chat.session.store
        store.save_setting(TYPING_SETTING, enabled := not store.setting(TYPING_SETTING, False))
        self._switched("Showing others that you type is {} on this device.", enabled=enabled)(None)

    def _switched(self, text: str, *, enabled: bool) -> Callable[[None], None]:
        return lambda _: self.pane.say(text.format("on" if enabled else "off"))
