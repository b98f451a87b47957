from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from uuid import uuid4

import httpx
import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import (
    AuthenticationError,
    ConnectionFailedError,
    DecryptionError,
    InputError,
    IntegrityError,
)
from aionda_tui.crypto import kem
from aionda_tui.drive.fetching import Address, Visit
from aionda_tui.drive.links import Links
from aionda_tui.drive.progress import Progress
from aionda_tui.protocol.drive import links as wire
from aionda_tui.protocol.drive.links import Event
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec


@pytest.fixture
def channel(server):
    server.skew += 2 * limits.UNLOCK_WINDOW  # Past what earlier tests have used of the rate limits.
    with closing(server.channel()) as opened:
        yield opened


@pytest.fixture
def visit(channel):
    return lambda link, password="", key=None: Visit(
        channel, Address.parse(link.url), lambda: password, key
    )


@pytest.fixture
def fetch(visit, tmp_path):
    def run(*arguments):
        visit(*arguments).save(path := tmp_path / str(uuid4()), Progress())
        return path.read_bytes()

    return run


def test_each_mode_opens_with_its_secret_and_no_other(owner, fetch, visit):
    entry, links, key = owner.write("/a.txt", b"A"), Links(owner), kem.PrivateKey.generate()
    plain = links.create(entry, message="MESSAGEWORD")
    locked, addressed = links.create(entry, "cafe\u0301"), links.create(entry, key.public)
    assert "#" not in locked.url
    assert fetch(plain) == fetch(locked, "café") == fetch(addressed, "", key) == b"A"
    assert visit(plain).parcel.message == "MESSAGEWORD"
    with pytest.raises(AuthenticationError):
        visit(locked, "wrong")
    with pytest.raises(DecryptionError):
        visit(addressed, "", kem.PrivateKey.generate())
    with pytest.raises(DecryptionError):
        visit(plain._replace(url=plain.url[:-43] + "A" * 43))
    with pytest.raises(InputError, match="incomplete"):
        visit(plain._replace(url=plain.url[:-1]))
    assert (
        plain.record.max_downloads,
        round((plain.record.expires_at - owner.server.config.clock()) / limits.DAY),
    ) == (10, 7)
    stored = b"".join(one.read_bytes() for one in owner.server.data.glob("server.db*"))
    assert b"MESSAGEWORD" not in stored
    assert plain.url[-43:].encode() not in stored


def test_neither_the_database_nor_the_first_answer_unlocks_a_link(owner, server, channel):
    link = Links(owner).create(owner.write("/a"), "password")
    envelope = server.services.drive.links.find(link.record.id).envelope
    meta = httpx.post(
        f"{server.url}/s/api/share_fetch_meta", json={"link": envelope.id}, trust_env=False
    )
    assert set(meta.json()) == {"mode", "gate", "sender"}
    with pytest.raises(RefusedError, match="does not unlock"):
        channel.call(wire.Unlock(link=envelope.id, verifier=envelope.verifier_hash))


def test_the_count_is_exact_under_concurrent_downloads(owner, visit, tmp_path):
    link = Links(owner).create(owner.write("/a", bytes(2 * limits.MIB)), max_downloads=3)
    visits = [visit(link) for _ in range(8)]

    def save(number):
        with suppress(RefusedError):
            visits[number].save(tmp_path / str(number) / "a", Progress())

    for number in range(8):
        (tmp_path / str(number)).mkdir()
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(save, range(8)))
    assert [one.name for one in tmp_path.glob("[0-9]/*")] == ["a"] * 3
    assert Links(owner).find(link.record.id).record.downloads == 3


def test_every_unavailable_link_gets_one_answer(owner, server, fetch, visit, tmp_path):
    links, entry = Links(owner), owner.write("/a")
    expired, revoked, rotated = (
        links.create(entry, days=1),
        links.create(entry),
        links.create(entry),
    )
    used = links.create(entry, max_downloads=1)
    deleted, replaced = (links.create(owner.write(name)) for name in ("/b", "/c"))
    waiting = visit(revoked)
    fetch(used)
    links.revoke(revoked)
    successor = links.rotate(rotated)
    owner.delete(owner.at("/b"))
    owner.write("/c", b"new")
    server.skew += limits.DAY + 1
    ids = [one.record.id for one in (expired, revoked, rotated, used, deleted, replaced)]
    answers = {
        (reply.status_code, reply.text)
        for link_id in [*ids, str(uuid4()), "nonsense"]
        for command in ("share_fetch_meta", "share_unlock")
        for reply in [
            httpx.post(
                f"{server.url}/s/api/{command}",
                json={"link": link_id, "verifier": "A" * 43 + "="},
                trust_env=False,
            )
        ]
    }
    assert len(answers) == 1
    assert "not available" in answers.pop()[1]
    with pytest.raises(RefusedError, match="not available"):
        waiting.save(tmp_path / "late", Progress())
    assert fetch(successor) == b"content"
    assert links.history(expired)[-1].event == Event.EXPIRED


def test_a_token_is_good_for_one_download(owner, visit, tmp_path):
    opened = visit(Links(owner).create(owner.write("/a")))
    opened.save(tmp_path / "first", Progress())
    with pytest.raises(RefusedError, match="not available"):
        opened.save(tmp_path / "second", Progress())


def test_guessing_is_limited_and_so_are_the_terms(owner, channel, guest):
    links, entry = Links(owner), owner.write("/a")
    link, codes = links.create(entry, "password"), []
    for _ in range(limits.FAILED_UNLOCKS_PER_ADDRESS + 1):
        with pytest.raises(RefusedError) as caught:
            channel.call(wire.Unlock(link=link.record.id, verifier=bytes(32)))
        codes.append(caught.value.code)
    assert codes[-2:] == [ErrorCode.LINK_LOCKED, ErrorCode.RATE_LIMIT]
    too_long = wire.CreateLink(
        item=entry.id, version=entry.version, envelope=links._envelope(entry, None, ""), days=91
    )
    assert owner.refusal(too_long) == ErrorCode.BAD_REQUEST
    for command in (wire.RevokeLink, wire.GetLinkHistory):
        assert guest.refusal(command(link=link.record.id)) == ErrorCode.NOT_FOUND


def test_the_history_spans_rotations_and_shows_tampering(owner, server, fetch):
    links, entry = Links(owner), owner.write("/a")
    first = links.create(entry)
    fetch(first)
    second = links.rotate(first)
    server.skew += limits.DAY
    owner.blob(entry).write_bytes(bytes(284))
    with pytest.raises(IntegrityError):
        fetch(second)
    links.revoke(second)
    history = links.history(second)
    visit = ["VIEWED", "UNLOCKED", "DOWNLOAD_STARTED"]
    assert [one.event.removeprefix("EXT_SHARE_") for one in history] == [
        *("CREATED", *visit, "DOWNLOAD_CONFIRMED", "ROTATED"),
        *("CREATED", *visit, "INTEGRITY_BROKEN", "REVOKED"),
    ]
    assert history[1].visitor == history[4].visitor != history[7].visitor
    assert not server.db.value("SELECT 1 FROM audit_log WHERE fields LIKE '%127.0.0.1%'")
    server.db.run("DELETE FROM audit_log WHERE chain = ? AND number > 9", first.record.id)
    with pytest.raises(IntegrityError, match="cut short"):
        links.history(second)
    server.db.run("UPDATE audit_log SET fields = replace(fields, 'UNLOCKED', 'VIEWED')")
    with pytest.raises(IntegrityError, match="entry 3"):
        links.history(second)
    server.skew += limits.AUDIT_SALT_DAYS * limits.DAY
    server.services.sweep()
    assert not server.db.value("SELECT 1 FROM audit_salts")


def test_the_server_cannot_put_its_own_file_behind_a_link(owner, guest, server, visit, monkeypatch):
    links, entry, key = Links(owner), owner.write("/a"), kem.PrivateKey.generate()
    other = guest.write("/other", b"other")
    for lock in (key.public, None, "password"):
        link = links.create(entry, lock)
        with monkeypatch.context() as patch:
            patch.setattr("aionda_tui.drive.links.uuid4", lambda link=link: link.record.id)
            envelope = Links(guest)._envelope(other, key.public, "")
        honest = server.db.value("SELECT envelope FROM drive_links WHERE id = ?", link.record.id)
        swap = "UPDATE drive_links SET envelope = ? WHERE id = ?"
        server.db.run(swap, Codec.MSGPACK.encode(envelope), link.record.id)
        with pytest.raises((IntegrityError, InputError), match=r"made for|incomplete"):
            visit(link, "password", key)
        server.db.run(swap, honest, link.record.id)


def test_only_the_last_chunks_are_sent_again_and_not_for_long(owner, server, visit):
    link = Links(owner).create(owner.write("/a", bytes(9 * limits.MIB)))
    opened = visit(link)
    last = [opened._fetch(index) for index in range(9)][-1]
    assert opened._fetch(8) == last
    with pytest.raises(RefusedError, match="not available"):
        opened._fetch(0)
    server.skew += 6 * limits.MINUTE
    with pytest.raises(RefusedError, match="not available"):
        opened._fetch(8)
    opened = visit(link)
    for _ in range(10):
        opened._fetch(8)
    with pytest.raises(RefusedError, match="not available"):
        opened._fetch(8)


def test_a_cut_history_does_not_pass_under_another_name(owner, server, fetch):
    links, other = Links(owner), str(uuid4())
    link = links.create(owner.write("/a"))
    fetch(link)
    links.history(link)
    link = links.rotate(link)
    server.db.run(
        "UPDATE audit_log SET chain = ? WHERE chain = ? AND number = 0", other, link.record.chain
    )
    server.db.run("UPDATE drive_links SET chain = ? WHERE id = ?", other, link.record.id)
    with pytest.raises(IntegrityError, match="cut short"):
        links.history(links.find(link.record.id))


@pytest.mark.parametrize("error", [ConnectionFailedError, KeyboardInterrupt])
def test_an_interrupted_fetch_leaves_nothing_and_promises_nothing(owner, visit, tmp_path, error):
    def interrupt(progress):
        if progress.done > 2 * limits.MIB:
            raise error("Lost.")

    opened = visit(Links(owner).create(owner.write("/a", bytes(3 * limits.MIB))))
    with pytest.raises(error) as caught:
        opened.save(tmp_path / "a", Progress(interrupt))
    assert not hasattr(caught.value, "__notes__")
    assert not [one for one in tmp_path.iterdir() if one.is_file()]
