"""Who is archived, what is kept of them, and who may see it."""

import hashlib
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest

from aionda_tui.account.company import DraftCopies
from aionda_tui.account.pins import KeyChangedError
from aionda_tui.archive.reading import TrailFilter
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.drive.links import Links
from aionda_tui.mail.aliases import Terms
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive import sealing as archive_sealing
from aionda_tui.protocol.archive.commands import Action, Role
from aionda_tui.protocol.archive.sealing import seal_entry
from aionda_tui.protocol.chat.commands import MarkRead
from aionda_tui.protocol.drive.links import FetchMeta
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import folder_shares
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.archive.trail import Trail
from server_stub.mail.handlers import sending as send
from tests.support.archives import Staff, found, restoring
from tests.support.chats import Chatter
from tests.support.drives import Files
from tests.support.mailboxes import Accounts, message, with_file


@pytest.fixture(scope="module")
def staff(server, tmp_path_factory):
    with Accounts(tmp_path_factory.mktemp("people")) as accounts:
        owner = found(accounts.sign_up(server, "owner"))
        officer = owner.hire(accounts.sign_up(server, "officer"), Role.COMPLIANCE)
        member = owner.hire(accounts.sign_up(server, "member"))
        yield owner, officer, member, Staff(accounts.sign_up(server, "outsider"))


@pytest.fixture
def owner(staff, server):
    """Each test begins with an empty archive."""
    for one in staff[:2]:
        one.archive.memory.forget()
    with restoring(server.db):
        yield staff[0]


@pytest.fixture
def officer(staff, owner):
    return staff[1]


@pytest.fixture
def member(staff, owner):
    return staff[2]


@pytest.fixture
def outsider(staff, owner):
    return staff[3]


def refusal(person, command):
    with pytest.raises(RefusedError) as caught:
        person.session.call(command)
    return caught.value.code


def subjects(person, query="", reader=None):
    found = (reader or person.reader).search(query)
    assert not found.skipped
    assert all(one.verified for one in found.items)
    return [one.subject for one in found.items]


def keep_draft(person, **fields):
    person.device.drafts.close(Draft(**fields))
    return person.device.exchange()


def test_inbound_outbound_and_drafts_are_archived_whole_and_unreadable(
    officer, member, outsider, server
):
    raw = with_file("Zebra contract", "secret-plan.pdf", b"%PDF quokka")
    member.device.receive(raw)
    member.device.send(
        to=outsider.device.address, bcc=officer.device.address, subject="Walrus offer"
    )
    keep_draft(member, to="ida@narwhal.example", subject="Unsent Ünicorn", text="Second thoughts.")
    outsider.device.receive(message("Not ours"))
    keep_draft(outsider, subject="Not ours either")

    reader = officer.reader
    items = reader.search("").items[::-1]
    assert sorted((one.block.direction, one.metadata.member, one.subject) for one in items) == [
        ("DRAFT", member.name, "Unsent Ünicorn"),
        ("INBOUND", member.name, "Zebra contract"),
        ("INBOUND", officer.name, "Walrus offer"),
        ("OUTBOUND", member.name, "Walrus offer"),
    ]
    assert officer.reader.read(0, "EXPORT_EMAIL").raw == raw
    for query, expected in {
        "secret-plan": ["Zebra contract"],
        '"second thoughts" unicorn': ["Unsent Ünicorn"],
        '"thoughts second"': [],
        "zeb*": ["Zebra contract"],
        "zeb": [],
        "from:sam@example.org has:attachment": ["Zebra contract"],
        f"is:outbound to:{officer.name}": ["Walrus offer"],
        f"member:{member.name} -walrus -is:draft after:2020": ["Zebra contract"],
        "before:2020-01-31": [],
    }.items():
        assert subjects(officer, query, reader) == expected, query
    for query in ("after:soon", "before:2020-13", "is:red", "a OR b"):
        with pytest.raises(InputError):
            reader.search(query)
    assert officer.archive.verify().blocks == 4

    disk = b"".join(path.read_bytes() for path in server.data.glob("server.db*")).lower()
    secrets = ["zebra", "walrus", "narwhal", "secret-plan", "thoughts", "sam@example.org"]
    guesses = [hashlib.sha3_256(one).hexdigest() for one in (b"example.org", b"sam@example.org")]
    assert [one for one in secrets + guesses if one.encode() in disk] == []
    assert len({one.block.recipient_domain for one in items}) == 4, "equal domains hash apart"


def test_mail_to_a_disposable_address_is_archived_under_it(owner, server):
    alias = owner.device.senders.create_alias("", Terms())
    server.deliver(alias, message())
    assert owner.reader.read(0, "VIEW_EMAIL").metadata.recipient == alias


def test_concurrent_deliveries_leave_no_gap(owner, member, server):
    def deliver(number):
        server.deliver((owner, member)[number % 2].device.address, message(f"Mail {number}"))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(deliver, range(24)))
    report = owner.archive.verify()
    assert (report.valid, report.blocks) == (True, 24)
    assert sorted(subjects(owner)) == sorted(f"Mail {number}" for number in range(24))


def test_mail_and_its_block_are_stored_together_or_not_at_all(member, server, monkeypatch):
    def fail(*_, **__):
        raise sqlite3.OperationalError

    before = server.db.value("SELECT count(*) FROM mail")
    monkeypatch.setattr(Trail, "record", fail)
    with pytest.raises(OSError, match="451"):
        server.deliver(member.device.address, message())
    assert server.db.value("SELECT count(*) FROM mail") == before
    assert not server.db.value("SELECT count(*) FROM archive_blocks")


def test_nothing_is_archived_without_consent_or_after_leaving(owner, outsider, server):
    owner.invite(outsider.name, Role.MEMBER)
    server.deliver(outsider.device.address, message("Invited"))
    assert outsider.standing().membership is None
    outsider.decline(outsider.invitation())
    assert refusal(outsider, wire.Join(owner.archive.charter.id, bytes(48))) == ErrorCode.NOT_FOUND
    owner.hire(outsider.device)
    assert [one.role for one in outsider.people()] == [Role.OWNER, Role.COMPLIANCE, Role.MEMBER]
    server.deliver(outsider.device.address, message("Joined"))
    with restoring(server.db):
        outsider.leave()
        server.deliver(outsider.device.address, message("Left"))
        assert subjects(owner) == ["Joined"]
    with pytest.raises(IntegrityError, match="not agreed"):
        outsider.standing()  # The server has brought the old consent back.
    with pytest.raises(RefusedError, match="owner cannot leave"):
        owner.leave()
    with pytest.raises(RefusedError, match="already"):
        owner.found("Another")


def test_each_role_has_its_rights_and_a_member_neither_reads_nor_exports(
    owner, officer, member, outsider, tmp_path
):
    member.device.receive(message("Mine"))
    grant = wire.Grant(b"", b"")
    managing = [wire.GrantRole(outsider.name, Role.MEMBER, grant), wire.RemoveMember(member.name)]
    reading = [wire.GetBlocks(one) for one in ("chain", "list", "search", "verify", "export")]
    reading += [
        wire.ReadBlock(0, "VIEW_EMAIL"),
        wire.GetAudit(),
        wire.GetOrders(),
        wire.ReportVerdict(True, ""),
    ]
    for person in (member, outsider):
        assert {refusal(person, one) for one in reading + managing} == {ErrorCode.FORBIDDEN}
    assert {refusal(officer, one) for one in (wire.GetBlocks("export"), *managing)} == {
        ErrorCode.FORBIDDEN
    }
    assert len(member.membership().grant.sealed) == 28, "a tag, and no key"
    with pytest.raises(InputError, match="does not let you"):
        officer.archive.export(tmp_path / "no.json")

    owner.grant(member.name, Role.ADMIN)
    assert member.archive.export(tmp_path / "yes.json").blocks == 1
    member.hire(outsider.device)
    for command in (
        wire.GrantRole(outsider.name, Role.ADMIN, grant),
        wire.GrantRole(officer.name, Role.MEMBER, grant),
        wire.RemoveMember(officer.name),
        wire.RemoveMember(owner.name),
    ):
        assert refusal(member, command) == ErrorCode.FORBIDDEN
    owner.grant(member.name, Role.MEMBER)
    assert refusal(member, wire.ReadBlock(0, "VIEW_EMAIL")) == ErrorCode.FORBIDDEN
    owner.remove(member.name)
    assert member.standing().membership is None


def test_companies_are_apart(owner, outsider, server):
    outsider.found("Rivals")
    server.deliver(owner.device.address, message("Ours"))
    server.deliver(outsider.device.address, message("Theirs"))
    assert (subjects(owner), subjects(outsider)) == (["Ours"], ["Theirs"])
    assert [one.archive.verify().valid for one in (owner, outsider)] == [True, True]


def test_the_server_gets_the_archive_key_by_no_list_and_no_swapped_key(owner, member, server):
    server.db.run("UPDATE company_members SET role = 'admin' WHERE role = 'member'")
    with pytest.raises(IntegrityError, match="did not give you this role"):
        member.archive_key(member.membership())
    sql = "FROM accounts WHERE username = ?"
    stored = server.db.value(f"SELECT vault {sql}", member.name)
    vault = server.services.accounts.vault(server.services.accounts.by_name(member.name))
    vault.x25519_public_key, vault.mlkem_public_key = kem.PrivateKey.generate().public
    update = "UPDATE accounts SET vault = ? WHERE username = ?"
    server.db.run(update, Codec.MSGPACK.encode(vault), member.name)
    try:
        with pytest.raises(KeyChangedError):
            owner.grant(member.name, Role.ADMIN)
        with pytest.raises(IntegrityError, match="another fingerprint"):
            owner.grant(
                member.name, Role.ADMIN, member.session.vault.keypair.public.fingerprint().hex()
            )
    finally:
        server.db.run(update, stored, member.name)


@pytest.mark.parametrize("in_charter_too", [False, True])
def test_a_draft_is_not_sealed_to_a_key_of_the_servers_choice(
    owner, member, outsider, server, in_charter_too
):
    owner.invite(outsider.name, Role.MEMBER)
    charter, key = owner.membership().charter, kem.PrivateKey.generate().public
    with restoring(server.db):
        if in_charter_too:
            charter.key_fingerprint = key.fingerprint().hex()
            server.db.run("UPDATE companies SET charter = ?", Codec.MSGPACK.encode(charter))
            with pytest.raises(IntegrityError):
                outsider.join(outsider.invitation())
        server.db.run("UPDATE companies SET (x25519, mlkem) = (?, ?)", *key)
        server.db.run("UPDATE company_members SET consent = zeroblob(48) WHERE consent IS NULL")
        for person in (member, outsider):
            with pytest.raises(IntegrityError, match="not agreed"):
                keep_draft(person, subject="Private")
        assert not server.db.value("SELECT count(*) FROM archive_blocks")
    for person in (member, outsider):
        person.device.exchange()
    assert subjects(owner) == ["Private"], "the member's draft was not lost"


def test_a_draft_needs_a_copy_and_a_bad_copy_is_named(owner, member, monkeypatch):
    honest = DraftCopies.of

    def garbled(self, *facts):
        copy = honest(self, *facts)
        copy.content = bytes(len(copy.content))
        return copy

    monkeypatch.setattr(DraftCopies, "of", lambda *_: None)
    assert "archives drafts" in keep_draft(member, subject="Evasive").problems[0]
    monkeypatch.setattr(DraftCopies, "of", garbled)
    member.device.exchange()
    monkeypatch.setattr(DraftCopies, "of", honest)
    monkeypatch.setattr(
        archive_sealing, "seal_entry", lambda *a, **k: seal_entry(*a, **k | {"member": owner.name})
    )
    keep_draft(member, subject="In the owner's name")
    for invented in ({"attachment_count": 10**400}, {"subject": "x" * 5 * limits.MIB}):
        monkeypatch.setattr(archive_sealing, "seal_entry", inventing(invented))
        keep_draft(member, subject="Too much for a reader")
    report = owner.archive.verify()
    assert (report.valid, report.blocks, report.unreadable_drafts) == (True, 4, [0, 1, 2, 3])
    assert owner.reader.search("anything") == ([], [], [3, 2, 1, 0]), "named, and no alarm"


def inventing(facts):
    honest = archive_sealing.Metadata

    def seal(*arguments, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(archive_sealing, "Metadata", lambda **true: honest(**true | facts))
            return seal_entry(*arguments, **options)

    return seal


def test_an_outsiders_answer_under_a_members_address_is_archived(
    owner, member, outsider, server, monkeypatch
):
    monkeypatch.setattr(send, "_relay", Mock())
    lender, desk = member.device, member.device.senders.create_alias("", Terms())
    folder = lender.organiser.create_folder("Desk")
    server.deliver(desk, message("Question"))
    lender.exchange()
    asked = lender.find("Question")
    lender.organiser.move([asked.id], folder.id)
    raw = f"From: {desk}\r\nReferences: <{asked.message_id}>\r\nSubject: Yes\r\n\r\n.\r\n"
    for person in (outsider, owner):
        shared = lender.library.folder(folder.id)
        SharedFolders(lender).share(shared, person.name, folder_shares.Role.REPLY)
        person.device.exchange()
        person.device.backend.send(person.name, raw.encode(), ["sam@example.org"], asked.id)
    sent = owner.reader.search("is:outbound").items[::-1]
    assert [one.metadata.member for one in sent] == [member.name, owner.name], "and each once"


def test_mail_that_may_have_left_is_archived_and_refused_mail_is_not(owner, monkeypatch):
    for code in (ErrorCode.DELIVERY_REFUSED, ErrorCode.DELIVERY_UNKNOWN):
        monkeypatch.setattr(send, "_relay", Mock(side_effect=RefusedError(code, "No.")))
        owner.device.send(to="far@example.org", subject=code.name)
    assert subjects(owner) == ["DELIVERY_UNKNOWN"]

    monkeypatch.setattr(send, "_relay", Mock())
    owner.device.backend.send("whole", sent_by(owner, "Relayed"), ["far@example.org"])
    monkeypatch.setattr(send, "deliver", Mock(side_effect=sqlite3.OperationalError))
    with pytest.raises(RefusedError):
        owner.device.backend.send("half", sent_by(owner, "Half done"), ["far@example.org"])
    assert subjects(owner) == ["Half done", "Relayed", "DELIVERY_UNKNOWN"]


def sent_by(person, subject):
    return message(subject, from_=person.device.address)


def test_every_action_is_in_the_trail_with_no_content_and_no_terms(
    owner, officer, member, server, tmp_path, monkeypatch
):
    member.device.receive(with_file("Pangolin", "a.txt", b"A"))
    member.device.send(to=member.device.address, subject="Pangolin")
    keep_draft(member, subject="Pangolin")
    for action in ("VIEW_EMAIL", "VIEW_ATTACHMENT", "EXPORT_EMAIL"):
        email_hash = officer.reader.read(0, action).block.email_hash
    officer.reader.search("pangolin")
    officer.retention.hold([0], "Pangolin case")
    officer.retention.release([0])
    owner.archive.export(tmp_path / "export.json")
    server.db.run("UPDATE archive_blocks SET purged = 1")
    owner.archive.verify()

    one, two = Chatter(member.device), Chatter(officer.device)
    room = one.room("pangolin", two)
    one.say(room, "pangolin", "again")
    two.sync()
    two.marks.set_receipts(enabled=True)
    two.session.call(MarkRead(room, two.messages(room)[-1].id))
    one.writer.change_room(room, remove=[two.me])
    one.flush()
    one.writer.change_room(room, add=[two.me])
    one.flush()
    two.sync()
    two.writer.leave(room)
    two.flush()
    server.db.run("DELETE FROM chat_prekeys")
    monkeypatch.setattr(limits, "CHAT_PREKEY_ROTATION", -1)
    one.sync()

    files = Files(member.device)
    links = Links(files)
    link = links.create(files.write("/pangolin.txt"))
    links.mail(link, lambda subject, text: member.device.send(to=member.device.address, text=text))
    server.channel().call(FetchMeta(link.record.id))
    links.revoke(link)

    trail = owner.trail()
    shared = ["EXT_SHARE_CREATED", "EXT_SHARE_EMAIL_SENT", "EXT_SHARE_VIEWED", "EXT_SHARE_REVOKED"]
    assert {entry.action for entry in trail} == {*Action, *shared}
    assert "pangolin" not in json.dumps([entry.fields for entry in trail]).lower()
    [view] = owner.trail("view_email")
    assert (view.actor_id, view.role) == (officer.session.profile.account_id, "compliance")
    assert (view.address, len(view.session), view.target) == ("127.0.0.1", 16, email_hash)
    chat = owner.trail("CHAT_MESSAGE_SENT")
    assert [(e.actor, e.target, e.address, e.detail) for e in chat] == [
        (member.name, room, "", "")
    ] * 2
    visit = owner.trail("EXT_SHARE_VIEWED")[0]
    assert (visit.actor, visit.target, len(visit.address)) == ("", link.record.id, 16)
    held, _ = owner.reader.trail(
        TrailFilter.parse(f"hold actor:{officer.name} target:{email_hash[:8]} after:2020")
    )
    assert [entry.action for entry in held] == ["LEGAL_HOLD_RELEASED", "LEGAL_HOLD_SET"]
    assert owner.reader.trail(TrailFilter(before="2020"))[0] == []
