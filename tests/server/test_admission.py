"""No caller gets more than its share of memory, threads and keys."""

import asyncio
import os
import queue
import socket
import tracemalloc
from contextlib import ExitStack, closing, suppress

import httpx
import pytest

from aionda_tui.base import limits
from aionda_tui.protocol.errors import ErrorCode
from aionda_tui.protocol.transport.envelope import SESSION_HEADER
from server_stub.core.admission import Allowance, BusyError, Pace
from server_stub.core.keypool import KeyPool
from tests.support.mailboxes import message, with_file
from tests.support.peers import eventually


def anonymous_session(server):
    return server.services.keys.claim("", "somewhere", 1).session_id


def begin_upload(server, session, length):
    connection = socket.create_connection(server.config.http, timeout=60)
    head = f"POST /e HTTP/1.1\r\nHost: x\r\n{SESSION_HEADER}: {session}\r\nContent-Length: {length}"
    connection.sendall(f"{head}\r\n\r\nx".encode())
    return connection


def test_a_strangers_large_request_is_not_kept(server):
    piece, headers = bytes(limits.MIB), {SESSION_HEADER: anonymous_session(server)}
    with httpx.Client(base_url=server.url, trust_env=False, headers=headers, timeout=60) as client:
        tracemalloc.start()
        length = {"Content-Length": str(40 * limits.MIB)}
        declared = client.post("/e", content=iter([piece] * 40), headers=length)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        chunked = client.post("/e", content=iter([piece] * 7))
    assert declared.json()["error_code"] == ErrorCode.TRANSPORT_KEY
    assert peak < 10 * limits.MIB
    assert chunked.status_code == 413


def test_a_large_first_request_passes_strangers_who_stall(start_server, accounts, tmp_path):
    server = start_server()
    alice = accounts.sign_up(server)
    alice.exchange()
    server.stop()
    server.start()
    (tmp_path / "big.eml").write_bytes(with_file("Big", "big", os.urandom(4 * limits.MIB)))
    with ExitStack() as stack:
        for _ in range(6):
            stack.enter_context(begin_upload(server, anonymous_session(server), 4 * limits.MIB))
        assert alice.import_(tmp_path / "big.eml").upload_error is None
    assert alice.sync.waiting == 0


def test_a_stalled_body_is_given_up(server, monkeypatch):
    monkeypatch.setattr(limits, "BODY_STALL", 0.05)
    with begin_upload(server, anonymous_session(server), limits.MIB) as connection:
        assert connection.recv(100).startswith(b"HTTP/1.1 408")


def test_a_connection_that_never_asks_is_dropped_and_a_stream_is_not(server, alice, monkeypatch):
    events = queue.Queue()
    subscription = alice.session.events.subscribe("mail", events.put)
    assert events.get(timeout=60) == "connected"
    monkeypatch.setattr("server_stub.server._IDLE_TICKS", 1)
    with socket.create_connection(server.config.http, timeout=60) as connection:
        connection.sendall(b"POST /e HT")
        with suppress(ConnectionResetError):
            assert connection.recv(1) == b""
    server.deliver(alice.address, message())
    assert events.get(timeout=60) == "mail.changed"
    subscription.stop()


def test_a_flood_neither_drains_the_pool_nor_evicts_an_account(monkeypatch):
    monkeypatch.setattr(limits, "TRANSPORT_SESSIONS", 40)
    monkeypatch.setattr(limits, "KEY_POOL", 1000)
    with closing(KeyPool(lambda: 0)) as pool:
        eventually(lambda: pool.ready == limits.KEY_POOL)
    own = pool.claim("", "shared", 20)  # Closed, so that nothing refills it.
    pool.used_by(own.session_id, 7)
    sizes = [len(pool.claim("", "shared", 100).keys) for _ in range(50)]
    assert sum(sizes) < 1000
    assert (sizes[0], min(sizes)) == (100, 1)
    for number in range(45):
        pool.claim("", f"elsewhere{number}", 10)
    assert pool.ready == limits.KEY_POOL // 2
    assert pool.take(own.session_id, own.keys[0].uuid)
    for _ in range(30):  # Keys that are used are not rationed.
        batch = pool.claim(own.session_id, "shared", 20)
        assert len([pool.take(own.session_id, key.uuid) for key in batch.keys]) == 20


async def test_an_allowance_holds_up_only_its_own_key(monkeypatch):
    allowance, entered, leave = Allowance(10), [], asyncio.Event()

    async def hold(key, units):
        async with allowance.hold(key, units):
            entered.append((key, units))
            await leave.wait()

    tasks = [
        asyncio.create_task(hold(*one))
        for one in (("a", 8), ("a", 5), ("a", 6), ("a", 2), ("b", 10))
    ]
    await asyncio.sleep(0)
    assert entered == [("a", 8), ("a", 2), ("b", 10)]
    monkeypatch.setattr(limits, "ADMISSION_WAIT", 0)
    with pytest.raises(BusyError):
        await hold("b", 1)
    tasks.pop(2).cancel()
    leave.set()
    await asyncio.gather(*tasks)
    assert entered[3:] == [("a", 5)]
    assert not allowance._shares


def test_a_flood_is_paced_only_while_others_use_the_server():
    pace = Pace()
    assert {pace.delay("flood", 100) for _ in range(2000)} == {0}
    assert pace.delay("other", 100) == 0
    assert [pace.delay("flood", 100) for _ in range(3)] == pytest.approx([0.04, 0.08, 0.12])
    assert max(pace.delay("other", 100) for _ in range(499)) == 0
    assert {pace.delay("flood", 102) for _ in range(2000)} == {0}

    pace.delay("other", 200)
    assert list(pace._due) == ["other"]
