"""A day's use leaves nothing readable in either side's files, the server's log, or on the wire."""

import base64
import smtplib
import zlib
from contextlib import suppress

from aionda_tui.account.session import unlock
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from tests.support.commands import Aionda, server_process
from tests.support.mailboxes import PASSWORD, message, with_file
from tests.support.proxy import Proxy
from tests.support.servers import RelayPeer

MARK = "xylocarp"


def readings(data):
    """The bytes, and whatever gzip streams they hold."""
    yield data
    for piece in data.split(b"\x1f\x8b\x08")[1:]:
        with suppress(zlib.error):
            yield zlib.decompressobj(31).decompress(b"\x1f\x8b\x08" + piece)


def spellings(secret):
    yield from (secret, secret.hex().encode())
    for shift in range(3):
        yield base64.b64encode(secret[shift:])[:-4]


def test_no_plaintext_anywhere(tmp_path):
    (tmp_path / "import.eml").write_bytes(with_file(MARK, f"{MARK}.txt", MARK.encode() * 3))
    root = tmp_path / "kept"
    root.mkdir()
    aionda = Aionda(root / "client")
    with (
        RelayPeer() as relay,
        server_process(
            root / "server", root / "log", "--relay", f"smtp://127.0.0.1:{relay.port}"
        ) as (url, smtp_port),
        Proxy(url) as proxy,
    ):
        phrase = aionda.sign_up("alice", proxy.url, root / "server" / "public_key.json")[
            "recovery_phrase"
        ]
        with smtplib.SMTP("127.0.0.1", smtp_port, "localhost") as smtp:
            smtp.sendmail(
                f"{MARK}@example.org",
                ["alice@example.test"],
                message(MARK, MARK, from_=f"{MARK}@x.org", message_id=f"<{MARK}>"),
            )
        aionda("mail", "import", tmp_path / "import.eml", "--folder", MARK)
        aionda(
            "mail",
            "send",
            "--to",
            f"alice@example.test,{MARK}@example.org",
            "--subject",
            MARK,
            stdin=MARK.encode(),
        )
        aionda("mail", "send", "--to", f"{MARK}@example.test", status=1)
        session = unlock(root / "client" / "profiles" / "default", PASSWORD)
        drafts = Mail(session).drafts
        drafts.save(Draft(text=MARK))
        drafts.close(Draft(subject=MARK))
        assert len(aionda.json("mail", "search", MARK)) == 6
        # While both are running, so that the write-ahead logs are there too.
        places = {str(path): path.read_bytes() for path in root.rglob("*") if path.is_file()}
    assert MARK.encode() in relay.received[0].content
    assert {"server.db-wal", "store.db-wal"} <= {name.rpartition("/")[2] for name in places}
    places["wire"] = b"".join(
        repr(one.headers).encode() + one.path.encode() + one.body for one in proxy.traffic
    )

    vault = session.vault
    secrets = [
        MARK.encode() * 2,
        PASSWORD.encode(),
        phrase[:30].encode(),
        vault.reveal_for_helper(),
        vault.store_key().reveal(),
    ]
    secrets += [
        vault.keypair.reveal()[:32],
        vault.keypair.reveal()[32:],
        session.store.setting("account.token", b""),
    ]
    needles = [MARK.encode(), *(spelling for secret in secrets for spelling in spellings(secret))]
    assert [
        name
        for name, data in places.items()
        for text in readings(data)
        for needle in needles
        if needle in text
    ] == []
    assert not any(word in places["wire"] for word in (b"alice", b"send_email", b"opaque_login"))
