"""A stand-in for Exchange Online's IMAP and SMTP on loopback, without TLS. It takes only tokens.

Microsoft's pages give XOAUTH2 ("Authenticate an IMAP, POP or SMTP connection using OAuth"), and the
estimated sizes and longest command (Set-ImapSettings: EnableExactRFC822Size, MaxCommandSize). The
rest is from logs in public bug reports, named here by GitHub repository and number:

- The greeting, capabilities and folder list: jstedfast/MailKit 1282.
- The flags and the answer to SELECT: RainLoop/rainloop-webmail 686.
- What stands for an item that is not mail: OfflineIMAP/offlineimap 62, jstedfast/MailKit 152.
- "Authenticated but not connected": mscdex/node-imap 689, getmail6/getmail6 214.
- Throttling, with BAD or NO and then a closed connection: imapsync/imapsync 198, 212 and 272.
- The end of a session with its token: iroco-co/aioimaplib 83, imapsync/imapsync 250.
- A command that is too long: nextcloud/mail 6038, jstedfast/MailKit 834.
- Its own copy of sent mail: ork/mutt-office365 26, elementary/mail 623.
- The new Message-ID that Outlook.com gives sent mail: chatmail/core 2250, marlam/msmtp 190.

Assumed: how exactly a message is rewritten, how far a size is off, one UIDVALIDITY for all folders,
that a keyword is dropped in silence, the words of the SMTP replies, and that the limit on a
command is the 10,240 bytes of Exchange Server.
"""

import base64
import itertools
import re
import socketserver
import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from email import message_from_bytes

from tests.support.outlook_imap import ImapSession

SENT, DRAFTS, TRASH, JUNK = "Sent Items", "Drafts", "Deleted Items", "Junk Email"
NOT_MAIL = ("Calendar", "Calendar/Birthdays", "Contacts", "Journal", "Notes", "Outbox", "Tasks")
_USES = {SENT: "Sent", DRAFTS: "Drafts", TRASH: "Trash", JUNK: "Junk"}


@dataclass
class Item:
    raw: bytes
    date: str
    flags: set

    @property
    def subject(self):
        return message_from_bytes(self.raw)["subject"]

    @property
    def estimated_size(self):
        return 2 * len(self.raw) + 4000


@dataclass
class Folder:
    use: str = ""
    next_uid: int = 1
    items: dict = field(default_factory=dict)

    def add(self, item):
        self.items[uid := self.next_uid] = item
        self.next_uid += 1
        return uid


class Outlook(ExitStack):
    """The mailbox of `oauth.user`, for the tokens in `oauth.live`.

    `commands` are those that IMAP has got, and `submitted` the messages that SMTP has. Logins made
    while `is_connected` is false reach no mailbox. From the first command that starts with
    `throttles_at` until that is None again, every command is refused and added to `throttled`.
    """

    def __init__(self, oauth):
        super().__init__()
        self.oauth, self.lock, self.commands, self.submitted = oauth, threading.RLock(), [], []
        self.is_connected, self.replaces_message_ids = True, False
        self.throttles_at, self.throttled = None, []
        names = ("Archive", "Inbox", *_USES, *NOT_MAIL)
        self.folders = {name: Folder(_USES.get(name, "")) for name in names}
        self._numbers = itertools.count(1)
        self.imap_url = f"imap://127.0.0.1:{self._serve(ImapSession)}"
        self.smtp_url = f"smtp://127.0.0.1:{self._serve(_SmtpSession)}"

    def _serve(self, session):
        server = self.enter_context(socketserver.ThreadingTCPServer(("127.0.0.1", 0), session))
        server.daemon_threads, server.outlook = True, self
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        self.callback(server.shutdown)
        return server.server_address[1]

    def token_in(self, answer):
        """The token in an answer to XOAUTH2, if it is good."""
        said = base64.b64decode(answer).decode()
        login = re.fullmatch("user=(.*)\1auth=Bearer (.*)\1\1", said)
        return login and login[1] == self.oauth.user and login[2] in self.oauth.live and login[2]

    def refuses_for_now(self, command):
        if self.throttles_at and (self.throttled or command.startswith(self.throttles_at)):
            self.throttled.append(command)
            return True
        return False

    def put(self, folder, raw, flags=(), date=None):
        """Exchange keeps properties and not bytes, so what comes back is written anew."""
        head, _, body = raw.partition(b"\r\n\r\n")
        head = re.sub(rb"(?im)^message-id:", b"Message-ID:", head)
        head = re.sub(rb"(?im)^(from|to): ([^\s<>]+)(?=\r|$)", rb'\1: "\2" <\2>', head)
        added = b"\r\nX-MS-Has-Attach:\r\nX-MS-TNEF-Correlator:\r\n\r\n"
        date = date or time.strftime("%d-%b-%Y %H:%M:%S +0000", time.gmtime())
        with self.lock:
            item = Item(head + added + body + b"\r\n", date, set(flags))
            return self.folders.setdefault(folder, Folder()).add(item)

    def put_other_item(self, folder):
        """An appointment, a contact or a task. IMAP shows a notice in its place."""
        notice = (
            "From: Microsoft Exchange Server\r\nSubject: Retrieval using the IMAP4 protocol failed"
            f" for the following message: {self.folders[folder].next_uid}\r\n\r\n"
            "The server couldn't retrieve the following message:\r\n"
        )
        self.put(folder, notice.encode(), ["Seen"])

    def submit(self, raw):
        self.submitted.append(raw)
        if self.replaces_message_ids:
            own = b"Message-ID: <%d@prod.outlook.example>\r\n" % next(self._numbers)
            raw = re.sub(rb"(?im)^(?=message-id:)", own + b"X-Microsoft-Original-", raw, count=1)
        self.put(SENT, raw, ["Seen"])

    def state(self):
        """Each message's subject, folder and flags."""
        with self.lock:
            return sorted(
                (one.subject, name, *sorted(one.flags))
                for name, folder in self.folders.items()
                for one in folder.items.values()
            )


class _SmtpSession(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        outlook, token = self.server.outlook, None
        self.say("220 outlook.example Microsoft ESMTP MAIL Service ready")
        while words := self.rfile.readline().decode().split():
            verb = words[0].upper()
            if verb == "EHLO":
                offers = ("SIZE 157286400", "PIPELINING", "AUTH LOGIN XOAUTH2", "8BITMIME")
                self.say("250-outlook.example Hello", *(f"250-{one}" for one in offers))
                self.say("250 SMTPUTF8")
            elif verb == "AUTH":
                if len(words) == 2:
                    self.say("334 ")
                    words.append(self.rfile.readline())
                token = words[1] == "XOAUTH2" and outlook.token_in(words[2])
                refusal = "535 5.7.3 Authentication unsuccessful"
                self.say("235 2.7.0 Authentication successful" if token else refusal)
            elif verb == "QUIT":
                return
            elif not token:
                self.say("530 5.7.57 Client not authenticated to send mail.")
            elif verb == "DATA":
                self.say("354 Start mail input; end with <CRLF>.<CRLF>")
                lines = itertools.takewhile(b".\r\n".__ne__, self.rfile)
                outlook.submit(b"".join(one.removeprefix(b".") for one in lines))
                self.say("250 2.0.0 OK")
            else:
                self.say("250 2.1.0 OK")

    def say(self, *lines):
        self.wfile.write("".join(f"{one}\r\n" for one in lines).encode())
