"""Two people use every feature, through commands that all releases have.

It checks what they see as it goes, so it passes only if their programs work together.
"""

from tests.release.programs import Client, Server
from tests.support.mailboxes import message, with_file
from tests.support.planning import invitation_mail, vevent

ALICE, BOB = "alice@example.test", "bob@example.test"
NOTES = bytes(range(256)) * 10_000
FIGURES = with_file("Figures", "q3.csv", b"1,2")

# Each prints what the profile holds, and with `--offline` asks no server.
ON_THE_DEVICE = (
    "mail list --folder inbox",
    "mail list --folder sent",
    "mail list --folder drafts",
    "mail list --folder Team",
    "mail search --limit 0 in:all grüße",
    "folder list",
    "folder searches",
    "folder members --offline Team",
    "alias list",
    "signature list",
    "pgp list",
    "contact list",
    "calendar list --from 2030-03-01 --days 14",
    "chat list",
    "chat history --limit 50 bob",
    "chat history --limit 50 team",
    "chat search --limit 50 Two",
    "drive ls --recursive",
)
ON_THE_SERVER = (
    "drive links",
    "drive quota",
    "archive status",
    "archive list",
    "archive search --limit 5 Figures",
    "archive holds",
    "archive members",
    "archive retention",
)


class Office:
    """`alice`, `bob` and `server` each name the version that they run."""

    def __init__(self, root, *, alice, bob, server):
        self.root = root
        self.alice, self.bob = Client(alice, root / "alice"), Client(bob, root / "bob")
        self.server = Server(server, root / "server")

    def work(self):
        self.alice.sign_up("alice", self.server)
        self.bob.sign_up("bob", self.server)
        self.alice.json("archive init", "Acme")
        self._mail()
        self._openpgp()
        self._contacts_and_calendar()
        self._chat()
        self._drive()
        self._archive()

    def _mail(self):
        alice, bob = self.alice, self.bob
        alias = alice.json("alias create", "shop", "--note", "A shop")["address"]
        self.server.deliver(alias, message("Receipt"))
        welcome = message("Welcome", "Grüße: https://example.org/")
        self.server.deliver(ALICE, welcome, FIGURES, message("Plans"))
        assert alice.json("sync")["received"] == 4
        assert alice.json("mail import", alice.file("old.eml", message("Old")))["imported"] == 1
        self.ids = {subject: one["id"] for subject, one in alice.mail().items()}
        assert alice("mail", "show", self.ids["Figures"], "--raw") == FIGURES
        alice("signature", "set", "--text", "Yours truly")
        alice.json("mailto", f"mailto:{BOB}?subject=Draft&body=Half%20a%20thought", "--draft")

        attached = alice.file("a.txt", b"Attached")
        alice.json("mail send", "--to", BOB, "--subject", "Hello", "--attach", attached)
        hello = bob.mail()["Hello"]
        assert hello["has_attachments"]
        bob.json("mail send", "--to", ALICE, "--reply", hello["id"], stdin=b"And back")
        assert "Re: Hello" in alice.mail()

        alice("folder", "create", "Team")
        alice("folder", "save-search", "Starred", "is:starred")
        alice("mail", "move", self.ids["Plans"], "Team")
        alice("folder", "share", "Team", "bob")
        assert list(bob.mail("Team")) == ["Plans"]

    def _openpgp(self):
        self.alice.json("pgp generate")
        secret = "--to", ALICE, "--subject", "Secret", "--encrypt", "--sign"
        self.alice.json("mail send", *secret, stdin=b"By OpenPGP.")
        self.ids["Secret"] = self.alice.mail()["Secret"]["id"]
        assert b"By OpenPGP." in self.alice("mail", "show", self.ids["Secret"])

    def _contacts_and_calendar(self):
        self.alice.json("contact add", "Zoë Example", "--email", "zoe@example.org", "--phone", "1")
        start = "--start", "2030-03-04 07:00", "--repeat", "weekly"
        self.alice.json("calendar add", "Swimming", *start)
        lines = "DTSTART:20300305T090000Z", f"ORGANIZER:mailto:{BOB}", f"ATTENDEE:mailto:{ALICE}"
        self.server.deliver(ALICE, invitation_mail(vevent(*lines), sender=BOB))
        self.ids["Invitation"] = self.alice.mail()["Invitation"]["id"]

    def _chat(self):
        alice, bob = self.alice, self.bob
        alice.json("chat send", "bob", "One")
        bob.json("chat send", "alice", "Two")
        alice.json("chat send", "bob", "Three")
        alice.json("chat room create", "team", "bob")
        bob.json("chat send", "team", "In the room")
        assert bob.chat("alice") == ["One", "Two", "Three"]
        assert alice.chat("team")[-1] == "In the room"

    def _drive(self):
        alice, bob = self.alice, self.bob
        alice("drive", "mkdir", "Papers")
        alice.json("drive put", alice.file("notes.bin", NOTES), "Papers")
        alice("drive", "share", "Papers", "bob")
        self.link = alice.json("drive link", "Papers/notes.bin")
        assert download(bob, "drive get", "Papers/notes.bin") == NOTES
        assert download(bob, "fetch", self.link["url"], "--output") == NOTES

    def _archive(self):
        alice, bob = self.alice, self.bob
        alice("archive", "invite", "bob")
        bob("archive", "join", "Acme", "--yes")
        bob.json("mail send", "--to", ALICE, "--subject", "Archived")
        assert "Archived" in alice.mail()
        alice("archive", "hold", 0, "--reason", "Audit")
        self.export = alice.root / "archive.json"
        alice.json("archive export", self.export)
        assert alice.json("archive verify")["valid"]
        assert bob.json("archive verify", "--file", self.export)["valid"]


def download(client, command, *arguments):
    (target := client.root / "downloaded").unlink(missing_ok=True)
    client.json(command, *arguments, target)
    return target.read_bytes()
