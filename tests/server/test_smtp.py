import hashlib
import smtplib
import ssl

import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, StorageError
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.mail import commands as wire
from aionda_tui.protocol.mail.sealing import field_opener
from server_stub.config import Config, Listen
from server_stub.server import Server
from tests.support.awkward import CASES, assert_reads_right
from tests.support.mailboxes import message, with_file
from tests.support.servers import certificate


def test_awkward_mail_arrives_whole_and_reads_right(alice):
    sent = {
        case.raw if case.raw.endswith(b"\r\n") else case.raw + b"\r\n": case
        for case in CASES.values()
    }
    alice.receive(*sent)
    arrived = {
        alice.library.raw(one.id): alice.library.message(one.id)
        for one in alice.library.messages("inbox")
    }
    assert set(arrived) == set(sent)
    for raw, case in sent.items():
        if case.files is None or case.raw == raw:
            assert_reads_right(case, arrived[raw])


@pytest.mark.parametrize("recipient", ["nobody@example.test", "someone@example.org", "someone"])
def test_mail_for_anyone_else_is_refused(server, recipient):
    with pytest.raises(smtplib.SMTPRecipientsRefused) as raised:
        server.deliver(recipient, message())
    assert raised.value.recipients[recipient][0] == 550


def test_each_recipient_gets_one_copy_whatever_the_spelling(alice, bob):
    with alice.server.smtp() as smtp:
        smtp.sendmail(
            "",
            [alice.address.upper(), alice.address.replace("@", "+shop@"), bob.address],
            message(),
        )
    assert (alice.exchange().received, bob.exchange().received) == (1, 1)


def test_without_a_commit_there_is_no_250(start_server, accounts):
    user = accounts.sign_up(start_server())
    user.server.db.run(
        "CREATE TRIGGER full BEFORE INSERT ON mail_content BEGIN SELECT raise(ABORT, 'disk full'); END"
    )
    with pytest.raises(smtplib.SMTPDataError) as raised:
        user.receive(message())
    assert (raised.value.smtp_code, user.server.db.value("SELECT count(*) FROM mail")) == (451, 0)


def test_limits_are_refused_in_words(alice):
    with pytest.raises(smtplib.SMTPDataError, match=r"552.*deep"):
        alice.receive(b"Content-Type: message/rfc822\r\n\r\n" * 100)
    with alice.server.smtp() as smtp:
        smtp.ehlo()
        assert smtp.mail("a@example.org", [f"SIZE={limits.MESSAGE_BYTES + 1}"])[0] == 552


def test_starttls_is_offered_only_with_a_certificate(server, start_server, accounts, tmp_path):
    cert, key = certificate(tmp_path)
    user = accounts.sign_up(start_server(tls_certificate=cert, tls_key=key))
    with user.server.smtp() as smtp:
        smtp.starttls(context=ssl.create_default_context(cafile=cert))
        smtp.sendmail("a@example.org", [user.address], message())
    assert user.exchange().received == 1
    with server.smtp() as smtp, pytest.raises(smtplib.SMTPNotSupportedError):
        smtp.starttls()


def test_the_record_has_padded_fields_and_a_key_for_each_attachment(alice):
    alice.receive(with_file("Plans", "plan.bin", b"content"))
    record = alice.session.call(wire.ReadEmail(email_uuid=alice.find("Plans").id)).email
    [attachment] = record.attachments
    open_mail, open_file = (
        field_opener(alice.session.vault, record.uuid, one.wrapped_ephemeral_key)
        for one in (record, attachment)
    )
    assert (open_mail(record.encrypted_subject), open_mail(record.encrypted_from)) == (
        b"Plans",
        b"Sam Example <sam@example.org>",
    )
    assert (open_file(attachment.encrypted_filename), open_file(attachment.encrypted_content)) == (
        b"plan.bin",
        b"content",
    )
    assert record.wrapped_ephemeral_key != attachment.wrapped_ephemeral_key
    assert len(record.encrypted_subject) == len(record.encrypted_body_text) == 256 + 28


def test_server_and_client_thread_alike_by_hash(alice):
    alice.receive(message("third", in_reply_to="<2@x>"), message("first", message_id="<1@x>"))
    alice.receive(message("second", message_id="<2@x>", in_reply_to="<1@x>"))
    for one in alice.library.messages("inbox"):
        on_server = alice.session.call(wire.ReadEmail(email_uuid=one.id)).thread_id
        assert on_server == hashlib.sha256(b"1@x").hexdigest()
        assert one.thread.hex() == on_server[:16]


def test_no_command_reaches_another_accounts_mail(alice, bob, accounts):
    alice.receive(message("Private"))
    folder = alice.organiser.create_folder("Mine")
    alice.exchange()
    ids, call = [alice.find("Private").id], bob.session.call
    for command in (
        wire.UpdateEmails(uuids=ids, folder="trash"),
        wire.DeleteEmails(uuids=ids),
        wire.DeleteFolder(folder_uuid=folder.id),
    ):
        call(command)
    assert (
        call(wire.FetchEmails(uuids=ids)).emails
        == call(wire.ListEmails()).emails
        == call(wire.ListFolders()).folders
        == []
    )
    with pytest.raises(RefusedError):
        call(wire.ReadEmail(email_uuid=ids[0]))
    fresh = accounts.second_device(alice)
    fresh.exchange()
    assert (fresh.subjects(), fresh.library.folder("Mine").id) == (["Private"], folder.id)


def test_what_stops_a_server_from_starting(start_server, accounts, tmp_path):
    server = start_server()
    accounts.sign_up(server)
    with pytest.raises(StorageError, match="Another server"):
        Server(Config(server.data, "example.test"))
    with pytest.raises(InputError, match="Cannot listen"):
        Server(Config(tmp_path / "other", "example.test", smtp=server.config.smtp))
    with pytest.raises(InputError, match="tls-cert"):
        Server(Config(tmp_path / "other", "example.test", http=Listen("mail.example.test", 0)))
    server.stop()
    (server.data / "secrets.json").unlink()
    with pytest.raises(StorageError, match="Restore it"):
        server.start()
