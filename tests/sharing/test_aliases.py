import smtplib

import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.contacts.signatures import Signatures
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.mail.aliases import Terms
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.mail import aliases as wire
from tests.support.mailboxes import message


def answer_to(server, address):
    with server.smtp() as smtp:
        smtp.ehlo()
        smtp.mail("prober@example.org")
        return smtp.rcpt(address)


def on_disk(server):
    return b"".join(one.read_bytes() for one in server.data.glob("server.db*"))


def test_an_address_takes_mail_until_it_is_spent_disabled_expired_or_deleted(
    office, run, monkeypatch
):
    ann, server = office.ann, office.server
    terms = ("--max-messages", "2", "--expires", "3", "--note", "Marmalade\norders")
    shop = run(ann, "alias", "create", "Shop", *terms, "--json")["address"]
    assert shop == "shop@example.test"
    server.deliver("SHOP+tag@Example.Test", message("By Bcc", to="list@example.org"))
    office.ben.send(to=shop, subject="From next door")
    unknown = answer_to(server, "never@example.test")
    assert answer_to(server, shop) == unknown == (550, b"5.1.1 No such user")
    unsent = office.ben.send(to=shop)
    assert "no mailbox" in office.ben.outbox.pending()[unsent].error
    office.ben.outbox.withdraw(unsent)

    office.laptop.exchange()
    [seen] = [one for one in office.laptop.senders.aliases if one.address == shop]
    assert (seen.state, seen.note, seen.received) == ("spent", "Marmalade orders", 2)
    assert office.laptop.find("By Bcc").alias == shop
    assert len(office.laptop.library.search("via:shop")) == 2
    assert office.laptop.library.search("via:sho") == []
    assert office.laptop.library.search("-via:shop bcc") == []

    run(ann, "alias", "change", "shop", "--no-limit")
    run(ann, "alias", "disable", "shop")
    assert answer_to(server, shop) == unknown
    run(ann, "alias", "enable", shop)
    assert answer_to(server, shop)[0] == 250
    monkeypatch.setattr(server, "skew", 3 * limits.DAY)
    assert answer_to(server, shop) == unknown
    monkeypatch.setattr(server, "skew", 0)
    assert [
        (one["outcome"], one["sender"]) for one in run(ann, "alias", "log", "shop", "--json")
    ] == [
        ("expired", "prober@example.org"),
        ("disabled", "prober@example.org"),
        ("spent", office.ben.address),
        ("spent", "prober@example.org"),
        ("delivered", office.ben.address),
        ("delivered", "sender@example.org"),
    ]
    assert b"Marmalade" not in on_disk(server)
    assert b"prober@" not in on_disk(server)

    run(ann, "alias", "delete", "shop")
    assert answer_to(server, shop) == unknown
    assert shop not in [one["address"] for one in run(ann, "alias", "list", "--json")]
    with pytest.raises(RefusedError, match="taken"):
        office.ben.senders.create_alias("shop", Terms())
    with pytest.raises(RefusedError, match="taken"):
        office.accounts.enrolment(server, "shop").sign_up(RecoveryPhrase.generate())
    assert ann.senders.create_alias("shop", Terms()) == shop


def test_bad_names_and_the_addresses_of_others_are_refused(office):
    ann, ben = office.ann, office.ben
    for name in (
        "a",
        "two words",
        "a..b",
        "x@example.org",
        "a+b",
        "näme",
        "a\nb",
        "postmaster",
        ben.name,
    ):
        with pytest.raises(AiondaError):
            ann.senders.create_alias(name, Terms())
    for terms in (Terms(days=0), Terms(max_messages=-1), Terms(note="x" * 201)):
        with pytest.raises(InputError):
            ann.senders.create_alias("", terms)
    address = ann.senders.create_alias("", Terms())
    for command in (
        wire.UpdateAlias(address=address, logs_content=True),
        wire.DeleteAlias(address=address),
        wire.ReadProcessingLog(address=address),
    ):
        with pytest.raises(RefusedError, match="not one of your"):
            ben.session.call(command, "request")
    forged = ben.send(sender=address, to="kim@example.org")
    assert "own addresses only" in ben.outbox.pending()[forged].error
    ben.outbox.withdraw(forged)


def test_two_senders_at_once_cannot_pass_the_limit(office):
    ann, server = office.ann, office.server
    once = ann.senders.create_alias("", Terms(max_messages=1))
    with server.smtp() as alone, server.smtp() as with_another:
        for smtp, recipients in ((alone, [once]), (with_another, [once, office.ben.address])):
            smtp.ehlo()
            smtp.mail("slow@example.org")
            assert [smtp.rcpt(one)[0] for one in recipients] == [250] * len(recipients)
        server.deliver(once, message("First"))
        assert alone.data(message("Late"))[0] == 550
        assert with_another.data(message("Late"))[0] == 451
    with pytest.raises(smtplib.SMTPRecipientsRefused):
        server.deliver(once, message("Later"))
    ann.exchange()
    assert [one.subject for one in ann.library.search(f"via:{once}")] == ["First"]


def test_content_is_logged_only_after_a_warning_and_for_under_seven_days(office, run, monkeypatch):
    ann, server = office.ann, office.server
    address, raw = ann.senders.create_alias("", Terms()), message("Logged", "Quince jelly")
    refused = run(ann, "alias", "change", address, "--log-content")
    assert (refused.exit_code, "whole copy" in refused.stderr) == (2, True)
    server.deliver(address, message("Not logged"))
    assert "Warning" in run(ann, "alias", "change", address, "--log-content", "--yes").stderr
    server.deliver(address, raw)
    logged, before = ann.senders.service.log(address)
    assert (logged.has_content, before.has_content) == (True, False)
    assert run(ann, "alias", "log", "--content", str(logged.id)).stdout_bytes == raw
    assert b"Quince" not in on_disk(server)
    with pytest.raises(RefusedError):
        office.ben.senders.service.logged_content(logged.id)
    run(ann, "alias", "change", address, "--no-log-content")
    with pytest.raises(InputError, match="no content"):
        ann.senders.service.logged_content(logged.id)

    monkeypatch.setattr(server, "skew", 7 * limits.DAY - 10 * limits.MINUTE)
    server.services.sweep()
    assert server.db.value("SELECT count(*) FROM processing_log WHERE id <= ?", logged.id) == 0


def test_a_reply_or_forward_reveals_the_main_address_nowhere(office, run):
    cam, sent = office.cam, office.relay.received
    cam.session.set_display_name("Camille Realname")
    Signatures(cam.session).save(cam.address, f"Camille Realname, {cam.address}")
    alias = cam.senders.create_alias("", Terms(max_messages=2))
    other = cam.senders.create_alias("", Terms())
    prying = message(
        f"Is this {cam.address}?",
        f"Or {cam.address.upper()}, {cam.name}+x@example.test, ?u={cam.name}%40example.test? {alias}",
        to=f"{alias}, {cam.address}",
        cc=f"{other}, kim@example.org",
    )
    office.server.deliver(alias, prying, message("Hidden copy", to="list@example.org"))
    cam.exchange()
    first, second = cam.find("Is this"), cam.find("Hidden copy")
    del sent[:]
    forward = cam.begin_forward(first.id)
    forward.to = "kim@example.org"
    for draft in (cam.begin(first.id, to_all=True), forward):
        assert cam.senders.exposure(draft) == ""
        cam.outbox.submit(draft)
    run(cam, "mail", "send", "--reply", second.id, stdin="Thanks")
    cam.outbox.submit(cam.begin(cam.library.messages("sent")[0].id, to_all=True))
    cam.exchange()
    assert [one.mail_from for one in sent] == [alias] * 4
    assert sent[0].rcpt_tos == ["sam@example.org", "kim@example.org"]
    for one in sent:
        assert f"From: {alias}\r\n".encode() in one.content
        text = one.content.replace(b"=\r\n", b"").lower().decode()
        assert not [secret for secret in (cam.name, "camille", "realname") if secret in text]

    assert "main one" in cam.senders.exposure(Draft(sender=alias, text=f"Use {cam.address}."))
    assert cam.senders.exposure(Draft(text=f"Use {cam.address}.")) == ""
    cam.senders.change_alias(cam.senders.alias(alias), Terms(name="A\r\nBcc: spy@example.org"))
    cam.send(sender=alias, to="kim@example.org")
    assert (sent[-1].rcpt_tos, b"\r\nBcc" in sent[-1].content) == (["kim@example.org"], False)

    cam.senders.delete_alias(cam.senders.alias(alias))  # Nothing falls back to the main address.
    for earlier in (second, cam.library.messages("sent")[0]):
        assert cam.senders.sender(cam.begin(earlier.id).sender) == ("", alias)
    unsent = cam.outbox.submit(cam.begin(second.id))
    cam.exchange()
    assert "own addresses only" in cam.outbox.pending()[unsent].error
    cam.outbox.withdraw(unsent)


def test_a_sender_learns_nothing_by_guessing_whose_an_address_is(office, monkeypatch):
    ann, ben = office.ann, office.ben
    alias, earlier = ann.senders.create_alias("", Terms()), f"{'0' * 32}@example.test"
    guesses = f"<{ann.address}> <{ben.address}> <{earlier}>"
    office.server.deliver(alias, message("Guesses", references=guesses, message_id="<g@x.org>"))
    ann.receive(message("Wrong envelope", to=alias))
    draft = ann.begin(ann.find("Guesses").id)
    assert (draft.references, ann.warnings_on(draft)) == ([earlier, "g@x.org"], [])
    [warning] = ann.warnings_on(ann.begin(ann.find("Wrong envelope").id))
    assert f"was not delivered to {alias}" in warning
    assert ann.warnings_on(ann.begin(ann.send(sender=alias, to="kim@example.org"))) == []

    raw = message("Large")
    monkeypatch.setattr(limits, "DELIVERY_BYTES", len(raw) + 1)
    for guess in (ann.address, ben.address):
        with office.server.smtp() as smtp, pytest.raises(smtplib.SMTPDataError, match="552"):
            smtp.sendmail("prober@example.org", [alias, guess], raw)
