"""A stand-in for Gmail's IMAP on loopback, without TLS. It takes any login.

It follows Google's "IMAP Extensions", and yz.mit.edu/wp/gmail-and-imap on deleting. A mailbox is a
label, and each message has one X-GM-MSGID and one set of flags. Copying adds a label, and expunging
takes it away. A message in the trash or in spam is nowhere else, and only expunging it there deletes
it. Two things are assumed: one HIGHESTMODSEQ for all labels, and no second copy of equal bytes.
"""

import itertools
import re
import shlex
import socketserver
import threading
from dataclasses import dataclass, field
from email import message_from_bytes

ALL, SENT, DRAFTS, TRASH, SPAM, STARRED = (
    f"[Gmail]/{one}" for one in ("All Mail", "Gesendet", "Drafts", "Bin", "Spam", "Starred")
)
_USES = {
    ALL: "All",
    SENT: "Sent",
    DRAFTS: "Drafts",
    TRASH: "Trash",
    SPAM: "Junk",
    STARRED: "Flagged",
}
_CAPABILITIES = "IMAP4rev1 UNSELECT NAMESPACE ID CHILDREN X-GM-EXT-1 UIDPLUS MOVE CONDSTORE"


@dataclass(eq=False)
class Stored:
    id: int
    raw: bytes
    date: str
    flags: set = field(default_factory=set)
    modseq: int = 0

    @property
    def subject(self):
        return message_from_bytes(self.raw)["subject"]


@dataclass
class Label:
    validity: int
    next_uid: int = 1
    messages: dict = field(default_factory=dict)

    def uid_of(self, message):
        return next((uid for uid, one in self.messages.items() if one is message), None)

    def add(self, message):
        if not self.uid_of(message):
            self.messages[self.next_uid] = message
            self.next_uid += 1
        return self.uid_of(message)

    def discard(self, message):
        self.messages.pop(self.uid_of(message), None)


class Gmail(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Session)
        self.port, self.lock = self.server_address[1], threading.RLock()
        self.numbers, self.modseq = itertools.count(1), 1  # One sequence for the whole account.
        self.labels = {name: Label(next(self.numbers)) for name in ("INBOX", *_USES)}

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def put(self, raw, *labels, flags=(), date="01-Jan-2024 00:00:00 +0000"):
        """A message that it has already is only labelled."""
        with self.lock:
            known = (one for one in self.labels[ALL].messages.values() if one.raw == raw)
            message = next(known, None) or Stored(2**60 + next(self.numbers), raw, date, set(flags))
            for name in labels or [ALL]:
                self.label(message, name)
            return message

    def label(self, message, name):
        message.modseq = self.modseq = self.modseq + 1
        if name not in self.labels:
            self.labels[name] = Label(next(self.numbers))
        for other in self.labels.keys() - {name} if name in (TRASH, SPAM) else (TRASH, SPAM):
            self.labels[other].discard(message)
        if name not in (TRASH, SPAM):
            self.labels[ALL].add(message)
        return self.labels[name].add(message)

    def unlabel(self, message, name):
        message.modseq = self.modseq = self.modseq + 1
        if name != ALL:
            self.labels[name].discard(message)

    def state(self):
        """Each message's subject and labels."""
        with self.lock:
            found = {}
            for name, label in self.labels.items():
                for message in label.messages.values():
                    found.setdefault(message, set()).add(name)
            return sorted((one.subject, names - {ALL}) for one, names in found.items())


class _Session(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        self.gmail, self.name = self.server, None
        self.say("* OK Gimap ready for requests")
        while line := self.rfile.readline().decode().rstrip():
            if size := re.search(r"\{(\d+)\}$", line):
                self.say("+ go ahead")
                self.literal = self.rfile.read(int(size[1]))
                self.rfile.readline()
            tag, verb, self.rest = (*line.replace(" UID ", " ", 1).split(" ", 2), "")[:3]
            with self.gmail.lock:
                try:
                    code = getattr(self, verb.lower())(*shlex.split(self.rest))
                except KeyError:
                    self.say(f"{tag} NO [NONEXISTENT] Unknown Mailbox (Failure)")
                else:
                    self.say(f"{tag} OK {code or ''} (Success)".replace("  ", " "))

    def say(self, text):
        self.wfile.write(text.encode("latin-1") + b"\r\n")

    def login(self, *_):
        pass

    id = subscribe = unsubscribe = unselect = login

    def capability(self):
        self.say(f"* CAPABILITY {_CAPABILITIES}")

    def namespace(self):
        self.say('* NAMESPACE (("" "/")) NIL NIL')

    def list(self, *_):
        self.say(r'* LIST (\HasChildren \Noselect) "/" "[Gmail]"')
        for name in self.gmail.labels:
            use = f" \\{_USES[name]}" if name in _USES else ""
            self.say(rf'* LIST (\HasNoChildren{use}) "/" "{name}"')

    def status(self, name, *_):
        label = self.gmail.labels[name]
        unseen = sum("Seen" not in one.flags for one in label.messages.values())
        self.say(
            f'* STATUS "{name}" (MESSAGES {len(label.messages)} UIDNEXT {label.next_uid}'
            f" UIDVALIDITY {label.validity} UNSEEN {unseen} HIGHESTMODSEQ {self.gmail.modseq})"
        )

    def select(self, name, *_):
        self.open, self.name = self.gmail.labels[name], name
        self.say(f"* OK [UIDVALIDITY {self.open.validity}] UIDs valid.")
        self.say(f"* {len(self.open.messages)} EXISTS")
        self.say(f"* OK [UIDNEXT {self.open.next_uid}] Predicted next UID.")
        self.say(f"* OK [HIGHESTMODSEQ {self.gmail.modseq}]")

    examine = select

    def create(self, name):
        self.gmail.labels[name] = Label(next(self.gmail.numbers))

    def delete(self, name):
        del self.gmail.labels[name]

    def append(self, name, *rest):
        label = self.gmail.labels[name]
        message = self.gmail.put(self.literal, name, flags=self._flags(), date=rest[-2])
        return f"[APPENDUID {label.validity} {label.uid_of(message)}]"

    def _flags(self):
        return set(re.findall(r"\\(\w+)", self.rest))

    def _chosen(self, text, numbers=None):
        numbers = numbers or {uid: uid for uid in self.open.messages}
        spans = [
            sorted(map(int, one.split(":")))
            for one in text.replace("*", str(max(numbers.values(), default=0))).split(",")
        ]
        return {
            uid: one
            for uid, one in self.open.messages.items()
            if any(span[0] <= numbers[uid] <= span[-1] for span in spans)
        }

    def search(self, key, uids=""):
        found = self.open.messages
        if key == "UID":
            found = self._chosen(uids)
        elif key[0].isdigit():
            found = self._chosen(key, {uid: number for number, uid in enumerate(found, 1)})
        elif key != "ALL":
            flag, is_wanted = key.removeprefix("UN").title(), not key.startswith("UN")
            found = [uid for uid, one in found.items() if (flag in one.flags) == is_wanted]
        self.say(" ".join(["* SEARCH", *map(str, found)]))

    def fetch(self, uids, *_):
        since = re.search(r"CHANGEDSINCE (\d+)", self.rest)
        for uid, one in self._chosen(uids).items():
            if since and one.modseq <= int(since[1]):
                continue
            facts = {
                "X-GM-MSGID": one.id,
                "RFC822.SIZE": len(one.raw),
                "INTERNALDATE": f'"{one.date}"',
                "FLAGS": "({})".format(" ".join(f"\\{flag}" for flag in one.flags)),
            }
            items = [f"{name} {value}" for name, value in facts.items() if name in self.rest]
            if section := re.search(r"BODY\.PEEK\[(.*)\]", self.rest):
                text = one.raw.decode("latin-1")
                text = text.partition("\r\n\r\n")[0] + "\r\n\r\n" if section[1] else text
                items.append(f"BODY[{section[1]}] {{{len(text)}}}\r\n{text}")
            number = [*self.open.messages].index(uid) + 1
            self.say(f"* {number} FETCH ({' '.join(items)} UID {uid})")

    def store(self, uids, how, *_):
        for one in self._chosen(uids).values():
            one.modseq = self.gmail.modseq = self.gmail.modseq + 1
            if "Deleted" in self._flags():  # Auto-Expunge is on unless the user turns it off.
                self.gmail.unlabel(one, self.name)
            else:
                one.flags = (
                    one.flags | self._flags() if how[0] == "+" else one.flags - self._flags()
                )

    def expunge(self, *_):
        pass

    def copy(self, uids, name):
        validity = self.gmail.labels[name].validity
        copies = {uid: self.gmail.label(one, name) for uid, one in self._chosen(uids).items()}
        old, new = (",".join(map(str, side)) for side in (copies, copies.values()))
        return f"[COPYUID {validity} {old} {new}]" if copies else ""

    def move(self, uids, name):
        chosen = self._chosen(uids)
        code = self.copy(uids, name)
        for one in chosen.values():
            self.gmail.unlabel(one, self.name)
        return code
