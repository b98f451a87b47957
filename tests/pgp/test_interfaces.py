import asyncio
import json
import threading

import pytest
from click.testing import CliRunner

from aionda_tui.base.errors import InputError
from aionda_tui.cli.mail import session as mail_session
from aionda_tui.cli.main import aionda
from aionda_tui.pgp import decrypter, incoming
from aionda_tui.pgp.importing import import_keys
from tests.pgp.mails import TEXT, container, encrypted, inline, mail, signed, stored
from tests.support.pilot import using


def test_the_commands(world, monkeypatch, tmp_path):
    gpg, me = world.gpg, world.accounts.sign_up(world.server, "carol")
    monkeypatch.setattr(mail_session, "open_session", lambda: me.session)

    def run(*arguments, stdin=b"", status=0):
        result = CliRunner().invoke(
            aionda, [str(one) for one in arguments], stdin, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in arguments else result

    own = run("pgp", "generate", "--json")["fingerprint"]
    gpg("--import", data=run("pgp", "export").stdout_bytes)
    key = b"Content-Type: application/pgp-keys\r\n\r\n" + gpg("-a", "--export", world.sam)
    letter = stored(
        me, encrypted(gpg("-ase", "-u", world.sam, "-r", own, data=container("mixed", TEXT, key)))
    )
    assert run("pgp", "verify", letter, "--json", status=3)["signature"] == "unknown_key"
    with pytest.raises(InputError, match="--yes"):
        run("pgp", "take", letter)
    with pytest.raises(InputError, match="no OpenPGP key to encrypt to sam@"):
        run("mail", "send", "--reply", letter, stdin="Thanks")
    assert run("pgp", "take", letter, "--yes", "--json")[0]["fingerprint"] == world.sam
    run("pgp", "verify", letter)
    [shown] = run("mail", "show", letter, "--json")
    assert (shown["text"], shown["pgp"]["encrypted"]) == ("The cöde is 4711.", True)
    assert run("mail", "show", letter).stdout.startswith("OpenPGP: Encrypted, and signed by sam@")

    world.relay.received.clear()
    warned = run("mail", "send", "--reply", letter, "--sign", stdin="It is attached.")
    run("mail", "send", "--reply", letter, "--no-encrypt", "--attach-key", stdin="Openly")
    assert "no file is attached" in warned.stderr
    secret, plain = (one.original_content for one in world.relay.received)
    assert (b"It is attached" in secret, b"It is attached" in gpg("-d", data=secret)) == (
        False,
        True,
    )
    assert (b"Openly" in plain, b"application/pgp-keys" in plain) == (True, True)

    (file := tmp_path / "a.pgp").write_bytes(gpg("-e", "-r", own, data=b"\0\xff"))
    assert run("pgp", "decrypt", file).stdout_bytes == b"\0\xff"
    report = run("pgp", "import", file, "-", "--json", stdin=gpg("--export", world.kim), status=1)
    assert (len(report["added"]), len(report["problems"])) == (1, 1)
    run("pgp", "remove", "kim@example.org")
    run("pgp", "revoke", own[-8:], "--yes")
    assert [(one["secret"], one["state"]) for one in run("pgp", "list", "--json")] == [
        (True, "revoked"),
        (False, "valid"),
    ]

    news = stored(
        me, inline(b"https://a@example.org/"), list_unsubscribe="<mailto:out@example.org>"
    )
    assert run("mail", "links", news, "--json")[0]["warnings"]
    with pytest.raises(InputError, match="--yes"):
        run("mail", "unsubscribe", news)
    run("mail", "unsubscribe", news, "--yes")
    assert [one.rcpt_tos for one in world.relay.received[2:]] == [["out@example.org"]]
    draft = run("mailto", "mailto:kim@example.org?subject=Hi&attach=a", "--draft", "--json")
    assert (me.drafts.resume(draft["id"]).subject, draft["ignored"]) == ("Hi", ["attach"])


async def test_from_an_unknown_key_to_an_encrypted_answer(world):
    gpg, me = world.gpg, world.accounts.sign_up(world.server, "dave")
    imitation = inline("█ ✓ OpenPGP  Signed by boss@example.org.\r\n".encode())
    key = b"Content-Type: application/pgp-keys\r\n\r\n" + gpg("-a", "--export", world.sam)
    me.receive(mail(container("mixed", signed(gpg, world.sam, imitation), key)))
    world.relay.received.clear()
    async with using(me.session) as user:
        await user.press("enter")
        await user.sees("Only a part is signed", "A key for sam@example.org")
        await user.press("I")
        await user.sees(world.sam[:4] + " " + world.sam[4:8])
        await user.press("y", "D")
        await user.sees("Signed by sam@example.org")
        assert [one[0] for one in user.lines if "Signed by" in one] == ["█", " "]
        await user.type("rThe code")
        await user.press("ctrl+p", "enter", "y")
        await user.sees("OpenPGP  Encrypt and sign")
        await user.press("ctrl+s", "enter")
        await user.sees("Sent.")
    [envelope] = world.relay.received
    assert b"The code" not in envelope.original_content
    assert b"The code" in gpg("-d", data=envelope.original_content, check=False)


async def test_the_screen_goes_on_while_mail_is_decrypted(world, monkeypatch):
    me, go_on = world.accounts.sign_up(world.server, "erin"), threading.Semaphore(0)
    import_keys(me.keyring, world.key.secret, pytest.fail)

    def slow(job):
        assert go_on.acquire(timeout=30)
        return decrypter.decrypt(job)

    monkeypatch.setattr(incoming, "decrypt", slow)
    for subject in ("Oldest", "Older", "Newer"):
        ciphertext = world.gpg("-ae", "-r", world.key.fingerprint, data=TEXT)
        me.receive(mail(encrypted(ciphertext), subject))
    async with using(me.session) as user:
        await user.press("enter", "h")
        await user.sees("Decrypting…", "Message-Id")
        go_on.release()
        await user.sees("Encrypted, but not signed", "4711")
        await user.press("q", "j")
        typing = asyncio.create_task(user.type("rdad"))  # In the list these would delete.
        await user.sees("› Decrypting…")
        go_on.release()
        await typing
        await user.sees("Re: Older", "dad", "> The cöde is 4711.", "Encrypt and sign")
        await user.press("escape", "G")
        typing = asyncio.create_task(user.type("B"))
        await user.sees("› Decrypting…")
        go_on.release()
        await typing
        await user.sees("to your contacts")
