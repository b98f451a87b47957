"""An IMAP session with the stand-in in outlook.py, which names the sources."""

import re
import select
import shlex
import socketserver
from bisect import bisect_left, bisect_right
from contextlib import suppress
from copy import deepcopy

LONGEST_COMMAND = 10_240
_BEFORE_LOGIN = (
    "IMAP4 IMAP4rev1 AUTH=PLAIN AUTH=XOAUTH2 SASL-IR UIDPLUS ID UNSELECT CHILDREN IDLE NAMESPACE"
    " LITERAL+"
)
_AFTER_LOGIN = _BEFORE_LOGIN.replace(" ID ", " MOVE ID ")
_FLAGS = r"(\Seen \Answered \Flagged \Deleted \Draft $MDNSent)"
_VALIDITY = 14
_BAD_ARGUMENT = "BAD Command Argument Error. 11"
_BAD_STATE = "BAD Command received in Invalid state."


class RefusalError(Exception):
    pass


class ImapSession(socketserver.StreamRequestHandler):
    """Each `do_` method is a command, and may return a response code."""

    disable_nagle_algorithm = True

    def handle(self):
        self.outlook, self.token, self.open = self.server.outlook, None, None
        self.say("* OK The Microsoft Exchange IMAP4 service is ready.")
        with suppress(ConnectionError):
            while (line := self.rfile.readline().decode().rstrip()) and self._answer(line):
                pass

    def say(self, text):
        self.wfile.write(text.encode("latin-1") + b"\r\n")

    def _answer(self, line):
        """Returns whether the session goes on."""
        if size := re.search(r"\{(\d+)(\+?)\}$", line):
            if not size[2]:
                self.say("+ Ready for additional command text.")
            self.literal = self.rfile.read(int(size[1]))
            self.rfile.readline()
        tag, _, command = line.partition(" ")
        verb, _, self.rest = command.removeprefix("UID ").partition(" ")
        self.outlook.commands.append(command)
        if self.token and self.token not in self.outlook.oauth.live:
            self.say("* BYE Session invalidated - AccessTokenExpired")
            return False
        if self.token and verb != "CAPABILITY" and self.outlook.refuses_for_now(command):
            status = "NO" if verb == "APPEND" else "BAD"
            self.say(
                f"{tag} {status} Request is throttled. Suggested Backoff Time: 299961 milliseconds"
            )
            return False
        try:
            if len(line) > LONGEST_COMMAND or not hasattr(self, f"do_{verb.lower()}"):
                raise RefusalError("BAD Command Error. 10")
            if verb not in ("CAPABILITY", "AUTHENTICATE", "LOGIN", "LOGOUT"):
                if not self.token:
                    raise RefusalError(_BAD_STATE)
                if not self.is_connected:
                    raise RefusalError("BAD User is authenticated but not connected.")
            code = getattr(self, f"do_{verb.lower()}")(*shlex.split(self.rest))
            self.say(" ".join(filter(None, (tag, "OK", code, verb, "completed."))))
        except RefusalError as refusal:
            self.say(f"{tag} {refusal}")
        return verb != "LOGOUT"

    def do_capability(self):
        self.say(f"* CAPABILITY {_AFTER_LOGIN if self.token else _BEFORE_LOGIN}")

    def do_login(self, *_):
        raise RefusalError("NO LOGIN failed.")

    def do_authenticate(self, mechanism, answer=""):
        if not answer:
            self.say("+ ")
            answer = self.rfile.readline()
        self.token = mechanism == "XOAUTH2" and self.outlook.token_in(answer)
        self.is_connected = self.outlook.is_connected
        if not self.token:
            raise RefusalError("NO AUTHENTICATE failed.")

    def do_noop(self, *_):
        pass

    do_id = do_subscribe = do_unsubscribe = do_logout = do_noop

    def do_namespace(self):
        self.say('* NAMESPACE (("" "/")) NIL NIL')

    def do_list(self, _reference, pattern, *extended):
        if extended:
            raise RefusalError(_BAD_ARGUMENT)
        folders = dict(self.outlook.folders)
        for name, folder in sorted(folders.items()):
            if pattern == "*" or pattern.lower() == name.lower():
                is_parent = any(one.startswith(f"{name}/") for one in folders)
                marks = r"\HasChildren" if is_parent else r"\HasNoChildren"
                marks += f" \\{folder.use}" if folder.use else ""
                self.say(f'* LIST ({marks}) "/" {_written(name)}')

    def _folder(self, name):
        for known, folder in self.outlook.folders.items():
            if known.lower() == name.lower():
                return folder
        raise RefusalError(f'NO "{name}" doesn\'t exist.')

    def do_status(self, name, *_):
        folder = self._folder(name)
        unseen = sum("Seen" not in one.flags for one in folder.items.values())
        facts = {"MESSAGES": len(folder.items), "UIDNEXT": folder.next_uid}
        facts |= {"UIDVALIDITY": _VALIDITY, "UNSEEN": unseen, "RECENT": 0}
        asked = re.findall(r"\w+", self.rest.rpartition("(")[2])
        if not facts.keys() >= set(asked):
            raise RefusalError(_BAD_ARGUMENT)
        self.say(f"* STATUS {_written(name)} ({' '.join(f'{one} {facts[one]}' for one in asked)}) ")

    def do_examine(self, name, *extended):
        self.open, self.is_writable = None, False
        if extended:
            raise RefusalError(_BAD_ARGUMENT)
        self.open = self._folder(name)
        self.say(f"* {len(self.open.items)} EXISTS\r\n* 0 RECENT\r\n* FLAGS {_FLAGS}")
        self.say(f"* OK [PERMANENTFLAGS {_FLAGS}] Permanent flags")
        self.say(f"* OK [UIDVALIDITY {_VALIDITY}] UIDVALIDITY value")
        self.say(f"* OK [UIDNEXT {self.open.next_uid}] The next unique identifier value")
        return "[READ-ONLY]"

    def do_select(self, *arguments):
        self.do_examine(*arguments)
        self.is_writable = True
        return "[READ-WRITE]"

    def do_unselect(self):
        self.open = None

    def do_idle(self):
        told = len(self._chosen("1:*"))
        self.say("+ IDLE accepted, awaiting DONE command.")
        while not select.select([self.connection], [], [], 0.02)[0]:
            if told != (told := len(self.open.items)):
                self.say(f"* {told} EXISTS")
        self.rfile.readline()

    def do_create(self, name):
        if name.lower() in map(str.lower, self.outlook.folders):
            raise RefusalError("NO Mailbox already exists.")
        self.outlook.folders[name] = type(self._folder("Inbox"))()

    def do_append(self, name, *rest):
        self._folder(name)
        name = next(one for one in self.outlook.folders if one.lower() == name.lower())
        date = next((one for one in rest if ":" in one), None)
        return (
            f"[APPENDUID {_VALIDITY} {self.outlook.put(name, self.literal, self._flags(), date)}]"
        )

    def _flags(self):
        return set(re.findall(r"\\(Seen|Answered|Flagged|Deleted|Draft)\b", self.rest))

    def _chosen(self, text, *, by_number=False, to_change=False):
        if not self.open or (to_change and not self.is_writable):
            raise RefusalError(_BAD_STATE)
        items = dict(self.open.items)
        uids = dict(enumerate(items, 1)) if by_number else {uid: uid for uid in items}
        keys, wanted = [*uids], set()
        for span in text.replace("*", str(max(uids, default=0))).split(","):
            ends = sorted(map(int, span.split(":")))
            wanted.update(keys[bisect_left(keys, ends[0]) : bisect_right(keys, ends[-1])])
        return {uid: items[uid] for key, uid in uids.items() if key in wanted}

    def do_search(self, key, value=""):
        found = self._chosen(value if key == "UID" else "1:*")
        if key[0].isdigit():
            found = self._chosen(key, by_number=True)
        elif key not in ("ALL", "UID"):
            flag, is_wanted = key.removeprefix("UN").title(), not key.startswith("UN")
            if f"\\{flag} " not in _FLAGS:
                raise RefusalError(_BAD_ARGUMENT)
            found = [uid for uid, one in found.items() if (flag in one.flags) == is_wanted]
        self.say(" ".join(["* SEARCH", *map(str, found)]))

    def do_fetch(self, uids, *_):
        chosen = self._chosen(uids)
        numbers = {uid: number for number, uid in enumerate(self.open.items, 1)}
        for uid, one in chosen.items():
            facts = {
                "RFC822.SIZE": one.estimated_size,
                "INTERNALDATE": f'"{one.date}"',
                "FLAGS": "({})".format(" ".join(f"\\{flag}" for flag in one.flags)),
            }
            items = [f"{name} {value}" for name, value in facts.items() if name in self.rest]
            if section := re.search(r"BODY\.PEEK\[(.*)\]", self.rest):
                text = _section(one.raw.decode("latin-1"), section[1])
                items.append(f"BODY[{section[1]}] {{{len(text)}}}\r\n{text}")
            self.say(f"* {numbers[uid]} FETCH ({' '.join(items)} UID {uid})")

    def do_store(self, uids, how, *_):
        for one in self._chosen(uids, to_change=True).values():
            one.flags = one.flags | self._flags() if how[0] == "+" else one.flags - self._flags()

    def _remove(self, uids):
        for uid in uids:
            self.say(f"* {[*self.open.items].index(uid) + 1} EXPUNGE")
            del self.open.items[uid]
        self.say(f"* {len(self.open.items)} EXISTS")

    def do_expunge(self, uids="1:*"):
        chosen = self._chosen(uids, to_change=True)
        self._remove(uid for uid, one in chosen.items() if "Deleted" in one.flags)

    def do_copy(self, uids, name):
        target = self._folder(name)
        copies = {uid: target.add(deepcopy(one)) for uid, one in self._chosen(uids).items()}
        old, new = (",".join(map(str, side)) for side in (copies, copies.values()))
        return f"[COPYUID {_VALIDITY} {old} {new}]" if copies else ""

    def do_move(self, uids, name):
        chosen = self._chosen(uids, to_change=True)
        if code := self.do_copy(uids, name):
            self.say(f"* OK {code}")
        self._remove(chosen)


def _written(name):
    return f'"{name}"' if " " in name else name


def _section(text, section):
    if not section:
        return text
    fields = re.findall(r"(?m)^\S.*\n(?:[ \t].*\n)*", text.partition("\r\n\r\n")[0] + "\r\n")
    if names := re.findall(r"[\w-]+", section.partition("(")[2].upper()):
        fields = [one for one in fields if one.partition(":")[0].upper() in names]
    return "".join(fields) + "\r\n"
