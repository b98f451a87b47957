import os
import subprocess
import sys
import time

import pytest

from aionda_tui.account.session import unlock
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, AuthenticationError, GuardianError, InputError
from aionda_tui.base.liboqs import has_liboqs
from aionda_tui.crypto import mlkem
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.account.commands import GetVault
from aionda_tui.protocol.hosted.errors import RateLimitedError
from aionda_tui.protocol.hosted.records import PUBLISHED_KEYS
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.transport.call_budget import CallBudget
from aionda_tui.transport.guardian import GuardianState
from aionda_tui.transport.hosted_guardian import HostedGuardian
from tests.support.hosted import API_KEY, MASTER, VAULT_KEY, ToolError
from tests.support.mailboxes import PASSWORD
from tests.support.vectors import HybridKem


def reopened(mail):
    return Mail(unlock(mail.session.directory, PASSWORD))


@pytest.mark.parametrize("layout", ["webcrypto", "php"])
def test_the_keys_are_only_in_the_store_and_the_vault_key_is_never_sent(service, layout):
    service.layout = layout
    service.add("xylocarp", "xylocarp")
    mail = service.connect()
    mail.exchange()
    on_disk = b"".join(path.read_bytes() for path in mail.session.directory.iterdir())
    for secret in (VAULT_KEY.encode(), MASTER, MASTER.hex().encode(), b"xylocarp"):
        assert secret not in on_disk + service.wire
    assert API_KEY.encode() not in on_disk
    service.__exit__()
    assert len(reopened(mail).library.search("body:xylocarp")) == 1


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"api_key": VAULT_KEY, "vault_key": API_KEY}, "begins with tmmcp_"),
        ({"api_key": API_KEY + VAULT_KEY}, "pasted into it"),
        ({"api_key": "tmmcp_a\r\nX: y"}, "one word"),
        ({"api_key": "tmmcp_wrong"}, "not accepted"),
        ({"vault_key": "tmv_wrong"}, "does not open"),
    ],
)
def test_wrong_keys_leave_no_profile(service, keys, complaint):
    with pytest.raises(AiondaError, match=complaint):
        service.connect(**keys)
    assert VAULT_KEY.encode() not in service.wire
    assert service.connect(api_key=f' export AIONDA_API_KEY="{API_KEY}"\n').exchange().received == 0


def test_new_keys_keep_the_mail_and_a_refused_key_is_not_tried_on(service, mail):
    service.add("Kept")
    mail.exchange()
    service.api_key = "tmmcp_new"
    for _ in range(25):
        with pytest.raises(AuthenticationError, match="aionda connect"):
            mail.exchange()
    assert service.calls.count("unauthorised") == 1
    with pytest.raises(AuthenticationError, match="Wrong password"):
        service.connect(api_key="tmmcp_new", password="not the password")
    renewed = service.connect(api_key="tmmcp_new")
    assert (renewed.exchange().received, len(renewed.library.messages("inbox"))) == (0, 1)


def test_one_session_serves_every_run_and_is_renewed_once_when_it_ends(service, mail):
    reopened(mail).exchange()
    assert len(service.sessions) == 1
    service.sessions.clear()
    mail.exchange()
    reopened(mail).exchange()
    assert len(service.sessions) == 1


@pytest.mark.parametrize("form", ["tool", "rpc"])
@pytest.mark.parametrize(
    ("code", "advice"),
    [
        (61, "new pair of keys"),
        (194, "Enable it again"),
        (195, "Allow its address"),
        (196, "Add it"),
        (197, "age limit"),
        (198, "another address"),
        (199, "Wait"),
        (200, "Give it the right"),
        (201, "Look in Sent"),
        (202, "sync --full"),
        (203, "connect` again"),
        (999, "refused: Because"),
    ],
)
def test_each_error_says_what_to_do(service, code, advice, form):
    service.faults["get_vault_keys"] = ToolError(code, "Because \x1b[2J", form)
    with pytest.raises(AiondaError, match=advice) as raised:
        service.connect()
    assert "\x1b" not in str(raised.value)


@pytest.mark.parametrize(
    ("fault", "seconds"),
    [
        (ToolError(0, form=429, retry_after="900"), 900),
        (ToolError(78), 60),
        (ToolError(78, form="rpc"), 60),
    ],
)
def test_a_rate_limit_is_honoured_by_every_process(service, mail, fault, seconds):
    service.add("a")
    service.faults["read_email"] = fault
    report = mail.exchange(bodies=5)
    assert (report.bodies_left, report.resume_in) == (1, seconds)
    calls = len(service.calls)
    with pytest.raises(RateLimitedError):
        reopened(mail).backend.fetch_whole("any", background=True)
    assert len(service.calls) == calls


def test_a_short_retry_after_is_waited_out(service, mail, monkeypatch):
    service.add("a")
    service.faults["list_emails"] = ToolError(0, form=429, retry_after="1")
    waits, sleep = [], time.sleep
    monkeypatch.setattr(
        time,
        "sleep",
        lambda seconds: (waits.append(seconds), service.faults.clear(), sleep(seconds)),
    )
    assert (mail.exchange().received, waits[0]) == (1, 1)


def test_calls_stay_within_the_limit_and_the_background_leaves_a_reserve(tmp_path):
    now = [1000.0]
    first, second = (CallBudget(tmp_path / "calls", lambda: now[0]) for _ in range(2))
    assert (
        sum(not first.take(background=True) for _ in range(600)) == limits.HOSTED_BACKGROUND_CALLS
    )
    now[0] += 10
    assert (
        sum(not second.take(background=False) for _ in range(600))
        == limits.HOSTED_CALLS - limits.HOSTED_BACKGROUND_CALLS
    )
    assert (first.take(background=False), limits.HOSTED_CALLS < 500) == (50, True)
    now[0] += 50
    assert first.take(background=True) == 0


def test_unsigned_replies_are_taken_until_a_signed_one_has_been_seen(service):
    mail = service.connect(key_file=service.key_file())
    mail.exchange()
    assert mail.session.guardian.state is GuardianState.TLS_ONLY
    service.signs = True
    mail.exchange()
    assert mail.session.guardian.state is GuardianState.VERIFIED
    service.signs = False
    for attempt in (reopened(mail).exchange, lambda: service.connect(key_file=service.key_file())):
        with pytest.raises(GuardianError, match="not signed"):
            attempt()


def test_a_signature_that_arrives_is_checked(service):
    service.signs = True
    mail = service.connect(key_file=service.key_file())
    service.alter = lambda body: body + b" "
    with pytest.raises(GuardianError, match="signature is wrong"):
        mail.exchange()
    service.alter, service.key_id = lambda body: body, "prod-2026-01"  # The bundled key's name.
    with pytest.raises(GuardianError, match="signature is wrong"):
        service.connect("other")


def test_with_an_expired_key_tls_is_relied_on(service):
    service.signs = True
    mail = service.connect(key_file=service.key_file(valid_until="2021-01-01T00:00:00Z"))
    mail.exchange()
    assert mail.session.guardian.state is GuardianState.KEY_EXPIRED


def test_an_unknown_key_is_refused_only_while_the_bundled_one_is_valid(service):
    service.signs, keys = True, parse_server_keys(PUBLISHED_KEYS)
    expiry = keys.keys["prod-2026-01"].valid_until.timestamp()
    before, after = (
        HostedGuardian(keys, signs=False, on_first_signature=list, clock=lambda t=t: t)
        for t in (expiry - 1, expiry + 1)
    )
    with pytest.raises(GuardianError, match="account server-key"):
        before.check(service.signature_headers(b""), b"")
    after.check(service.signature_headers(b""), b"")
    assert after.state is GuardianState.KEY_EXPIRED


def test_the_reference_servers_commands_are_refused_unsent(service, mail):
    sent = service.wire
    with pytest.raises(InputError, match="no public API"):
        mail.session.call(GetVault())
    assert service.wire == sent


@pytest.mark.parametrize("library", ["pqcrypto", "liboqs"])
def test_each_library_agrees_with_cryptography_on_expanded_keys(library):
    if library == "liboqs" and not has_liboqs():
        pytest.skip("needs liboqs, which Debian does not package, and the extra `oqs`")
    expanded, reference = (
        getattr(mlkem, f"decapsulate_with_{library}"),
        mlkem.load(HybridKem.mlkem_seed)[1],
    )
    # Random ciphertexts take the path of implicit rejection, which must agree too.
    for ciphertext in (HybridKem.mlkem_ciphertext, *(os.urandom(1568) for _ in range(20))):
        assert expanded(HybridKem.mlkem_expanded_private, ciphertext) == reference(ciphertext)
    with pytest.raises(ValueError):
        expanded(HybridKem.mlkem_expanded_private, b"short")


def test_the_binding_is_not_imported_without_its_library(tmp_path):
    (tmp_path / "oqs.py").write_text("raise SystemExit('it would now compile liboqs')")
    code = "import ctypes.util as u; u.find_library = lambda _: None\n"
    code += "from aionda_tui.base.liboqs import *; print(has_liboqs())"
    env = os.environ | {"OQS_INSTALL_PATH": str(tmp_path)}
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
        == "False\n"
    )
