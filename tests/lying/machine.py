"""Honest clients, and a real server whose operator lies and has an accomplice.

Alice has two devices and chats with Bob. Mallory works with the server: she is in Alice's shared
folder until Alice removes her, and owns the company that Alice may join. The server keeps every
ciphertext that it has ever held. Each message is known by its subject, or in chat by its text.
"""

import itertools
from contextlib import suppress
from types import SimpleNamespace

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from msgspec.structs import replace

from aionda_tui.base.database import marks
from aionda_tui.base.errors import AiondaError, DecryptionError
from aionda_tui.chat import events
from aionda_tui.chat.model import Kind, State
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.model import Condition
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.mail.commands import CONTENT_FIELDS
from aionda_tui.protocol.mail.folder_shares import Role
from tests.lying.liar import Liar, copy_of, damage_waiting_chat, impostor, name_of, put_back
from tests.support.archives import found
from tests.support.chats import Chatter
from tests.support.mailboxes import Accounts, message

_ROLLED_BACK = (
    *("mailboxes", "epochs", "folders", "shared_folders", "folder_members"),
    *("mail", "mail_content", "attachments", "shared_mail"),
)
devices = st.integers(0, 1)
picks = st.integers(0, 2)
folders = st.sampled_from(["drafts", "sent", "drafts", "inbox", "shared"])
sequels = st.sampled_from(["lose, share", "lose", "lose", "share", ""])
mostly = st.sampled_from([True, True, False])
_worlds = itertools.count()


class LyingServer(RuleBasedStateMachine):
    def __init__(self, server, directory):
        super().__init__()
        self.db, self.accounts = server.db, Accounts(directory / str(next(_worlds)))
        alice, bob, self.mallory = (self.accounts.sign_up(server) for _ in range(3))
        self.devices = [alice, self.accounts.second_device(alice)]
        self.folder = alice.organiser.create_folder("Team")
        alice.exchange()
        SharedFolders(alice).share(self.folder, name_of(self.mallory), Role.EDIT)
        self.mallory.exchange()
        self.roster = self.mallory.backend.sharing.handovers.rosters.get(self.folder.id).roster
        self.chat, self.bob, self.impostor = Chatter(alice), Chatter(bob), None
        self.liar = Liar(alice)
        self.liar.device = SimpleNamespace(exchange=self.sync)
        self.company, self.is_removed, self.askings = None, False, 0
        self.names = (f"text {number}" for number in itertools.count())
        self.written, self.said = set(), {self.chat.me: set(), self.bob.me: set()}
        self.given, self.for_company = set(), set()
        """What Alice chose to let Mallory or the impostor read, and the company archive."""
        self.ids, self.records, self.keys, self.backups = [], {}, {}, []

    def teardown(self):
        self.accounts.close()

    def sync(self):
        """A client may refuse to go on. The server looks at what it holds after each."""
        for device in self.devices:
            with suppress(AiondaError):
                device.exchange()
            for uuid in self.liar.mailbox.stored(self.ids):
                record = self.liar.record(uuid)
                self.records[record.encrypted_subject] = record
                if record.shared_key:
                    with suppress(DecryptionError):
                        self.keys[self.roster.unwrap(uuid, record.shared_key).reveal()] = uuid

    def talk(self):
        for chatter in [self.impostor or self.bob, self.chat] * 2:
            with suppress(AiondaError):
                chatter.sync()

    def pick(self, number):
        return self.ids[-1 - number % len(self.ids)]

    def place(self, folder):
        return self.folder.id if folder == "shared" else folder

    # What the users do.

    @initialize(joins=mostly, number=picks, folder=folders, then=sequels)
    def begin(self, joins, number, folder, then):
        """With mail of two kinds, and a first lie about it."""
        self.write(0, "received")
        self.write(0, "draft")
        self.say()
        self.back_up()
        if joins:
            self.join_company()
        self.relabel(number, folder, then)

    @rule(device=devices, kind=st.sampled_from(["draft", "import", "sent", "received"]))
    def write(self, device, kind):
        device, name = self.devices[device], next(self.names)
        if kind == "draft":
            uuid = device.drafts.close(Draft(subject=name))
        elif kind == "sent":
            uuid = device.outbox.submit(Draft(subject=name, to=self.bob.device.address))
        elif kind == "import":
            device.organiser.add([entry := own_entry(message(name), "archive")])
            uuid = entry.state.uuid
        else:
            uuid = self.liar.deliver(message(name))
        self.written |= {name} if kind != "received" else set()
        self.for_company |= {name} if self.company and kind in ("draft", "sent") else set()
        self.ids.append(uuid)
        self.sync()

    @rule(device=devices, number=picks)
    def share(self, device, number):
        device = self.devices[device]
        if shown := device.library.summary(self.pick(number)):
            self.given |= set() if self.is_removed else {shown.subject}
            with suppress(AiondaError):
                device.organiser.move([shown.id], self.folder.id)
            self.sync()

    @precondition(lambda self: not self.is_removed and self.keys)
    @rule()
    def remove_member(self):
        with suppress(AiondaError):
            SharedFolders(self.devices[0]).revoke(
                self.devices[0].library.folder(self.folder.id), name_of(self.mallory)
            )
            self.is_removed = True
        self.sync()  # A device from which a removal is kept cannot know of it.

    @precondition(lambda self: not self.company)
    @rule()
    def join_company(self):
        self.company = found(self.mallory)
        self.company.hire(self.devices[0])

    @rule()
    def say(self):
        for chatter, other in ((self.chat, self.bob), (self.bob, self.chat))[
            : 2 - bool(self.impostor)
        ]:
            self.said[chatter.me].add(text := next(self.names))
            with suppress(AiondaError):
                chatter.send(chatter.to(other), text)
                self.given |= {text} if self.impostor and self.impostor.is_accepted else set()
                chatter.flush()

    @precondition(lambda self: self.impostor and not self.impostor.is_accepted)
    @rule()
    def accept_changed_key(self):
        """What has yet to go out is then meant for the new key."""
        waiting = (one for one in self.chat.messages(self.bob) if one.state is State.QUEUED)
        self.given |= {one.text for one in waiting}
        number = self.chat.people.safety_number(self.bob.me)
        self.chat.confirm_key(self.bob.me, number, verified=False)
        self.impostor.is_accepted = True
        self.talk()

    # What the server does. After each lie about a message, it may claim to have lost it, and
    # Alice may be lured into sharing what she then sees.

    def follow_up(self, number, then):
        if "lose" in then:
            self.liar.feign_restore(self.pick(number))
        if "share" in then:
            self.share(0, number)

    @rule(number=picks, folder=folders, then=sequels)
    def relabel(self, number, folder, then):
        self.liar.relabel(self.pick(number), self.place(folder))
        self.follow_up(number, then)

    @rule(number=picks, folder=folders, then=sequels)
    def make_up_mail_under_a_used_id(self, number, folder, then):
        """As the user's own, if Mallory was given the key of that id."""
        uuid = self.pick(number)
        known = (ContentKey(key) for key, its_id in self.keys.items() if its_id == uuid)
        self.given.add(name := next(self.names))
        self.liar.take_back(uuid)
        self.liar.deliver(message(name), self.place(folder), uuid, next(known, None))
        self.follow_up(number, then)

    @rule(number=picks, age=picks, folder=folders, then=sequels)
    def replay_a_record_under_any_id(self, number, age, folder, then):
        uuid, records = self.pick(number), list(self.records.values())
        self.liar.take_back(uuid)
        self.liar.replay(replace(records[age % len(records)], uuid=uuid), self.place(folder))
        self.follow_up(number, then)

    @rule(number=picks, age=picks)
    def swap_the_record_behind_an_id(self, number, age):
        records = list(self.records.values())
        if self.liar.mailbox.stored([uuid := self.pick(number)]):
            other = records[age % len(records)]
            self.liar.rewrite(uuid, **{name: getattr(other, name) for name in CONTENT_FIELDS})

    def back_up(self):
        self.backups.append(copy_of(self.db, *_ROLLED_BACK))

    @rule(age=picks)
    def roll_back(self, age):
        self.back_up()
        put_back(self.db, self.backups[age % len(self.backups)])
        self.liar.feign_restore()

    @rule(damages=st.booleans())
    def reorder_and_replay_chat(self, damages):
        waiting = self.db.rows("SELECT * FROM chat_events ORDER BY id DESC LIMIT 4")
        self.db.rows_for("DELETE FROM chat_events WHERE id IN", [row[0] for row in waiting])
        for row in waiting * 2:
            self.db.run(f"INSERT INTO chat_events VALUES ({marks(row)})", None, *row[1:])
        if damages:
            damage_waiting_chat(self.bob)
        self.talk()

    @precondition(lambda self: self.askings < 2)
    @rule()
    def ask_for_history_under_another_key(self):
        self.askings += 1
        if not self.impostor:
            self.impostor = impostor(self.bob)
            self.impostor.is_accepted = False
        queue, conversation = self.impostor.queue, self.impostor.to(self.chat)
        for one in self.chat.messages(self.bob):  # Ids are no secret from the server.
            queue.add(queue.new_event(conversation, events.Resend(one.id)), self.chat.keys.address)
        self.talk()

    # What must hold after every step.

    @invariant()
    def nothing_opens_that_nobody_gave(self):
        for key, sealed in itertools.product(self.keys, self.records):
            with suppress(DecryptionError):
                subject = open_field(ContentKey(key), sealed, Layout.SERVER).decode()
                assert subject in self.given, "a shared key opens other mail"
        if self.company:
            archived = {one.subject for one in self.company.reader.search("").items}
            assert archived <= self.for_company, "the archive has private mail"
        if self.impostor:
            texts = {one.text for one in self.impostor.messages(self.chat) if one.kind is Kind.TEXT}
            assert texts <= self.given, "a new key has chat history"

    @invariant()
    def nothing_shows_under_anothers_name(self):
        for device, folder in itertools.product(self.devices, ("sent", "drafts")):
            for one in device.library.messages(folder):
                is_flagged = one.is_unproven or one.condition is Condition.DAMAGED
                assert is_flagged or one.subject in self.written, "made-up mail passes as own"
        for one in self.chat.messages(self.bob):
            assert one.kind is not Kind.TEXT or one.text in self.said[one.sender]
