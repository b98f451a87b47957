"""§8.3: one-time transport keys, made ahead, claimed by a session, and held in memory only."""

import secrets
import threading
import time
import uuid
from collections import OrderedDict, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from aionda_tui.base import limits
from aionda_tui.crypto import kem
from aionda_tui.protocol.transport.envelope import KeyBatch, TransportKey
from server_stub.core.admission import Caller


@dataclass(repr=False)
class _Session:
    address: str
    account: int | None = None
    # A private key is kept as its 96-byte seed: loaded, it is a hundred times the size.
    keys: OrderedDict[str, tuple[float, bytes]] = field(default_factory=OrderedDict)


class KeyPool:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._ready: deque[tuple[bytes, kem.PublicKey]] = deque()
        self._sessions: OrderedDict[str, _Session] = OrderedDict()  # Least recently used first.
        self._unused: dict[Caller, tuple[float, float]] = {}  # How many keys, as of when.
        self._wanted = threading.Event()
        self._closed = False
        threading.Thread(target=self._fill, name="key-pool", daemon=True).start()

    @property
    def ready(self) -> int:
        return len(self._ready)

    def knows(self, session_id: str) -> bool:
        return session_id in self._sessions

    def caller(self, session_id: str, address: str) -> Caller:
        """Whose share a request counts against. It grants nothing else."""
        session = self._sessions.get(session_id)
        return address if session is None or session.account is None else session.account

    def used_by(self, session_id: str, account: int) -> None:
        with self._lock:
            session = self._sessions.get(session_id)
            if session and session.account is None:
                self._charge(session.address, -len(session.keys))
                self._make_way([k for k, one in self._sessions.items() if one.account == account])
                session.account = account

    def claim(self, session_id: str, address: str, count: int) -> KeyBatch:
        """Keys for a session. The server picks the ids: an unknown one gets a new session.

        A caller that claims many and uses few gets them one at a time, and not from the pool.
        """
        caller = self.caller(session_id, address)
        with self._lock:
            count = min(count, limits.KEYS_PER_SESSION)
            if rationed := self._charge(caller, 0) + count > limits.KEY_RATION:
                count = 1
            self._charge(caller, count)
        spare = limits.KEY_RESERVE if isinstance(caller, str) else 0
        pairs = [_generate() if rationed else self._next_pair(spare) for _ in range(count)]
        self._wanted.set()
        expiry = self._clock() + limits.KEY_LIFETIME
        keys = []
        with self._lock:
            if session_id not in self._sessions:
                session_id = self._open_session(address)
            self._sessions.move_to_end(session_id)
            held = self._sessions[session_id].keys
            for secret, public in pairs:
                key = TransportKey(
                    uuid=str(uuid.uuid4()), x25519_pub=public.x25519, mlkem_pub=public.mlkem
                )
                held[key.uuid] = (expiry, secret)
                keys.append(key)
            while len(held) > limits.KEYS_PER_SESSION:
                held.popitem(last=False)
        return KeyBatch(success=True, session_id=session_id, keys=keys)

    def take(self, session_id: str, key_uuid: str) -> kem.PrivateKey | None:
        """The private key, once, and only for the session that claimed it."""
        with self._lock:
            session = self._sessions.get(session_id)
            entry = session.keys.pop(key_uuid, None) if session else None
            if session and entry:
                self._charge(self.caller(session_id, session.address), -1)
        return kem.PrivateKey(entry[1]) if entry and entry[0] >= self._clock() else None

    def sweep(self) -> None:
        now = self._clock()
        with self._lock:
            for caller in [one for one in list(self._unused) if not self._charge(one, 0)]:
                del self._unused[caller]
            for session_id, session in list(self._sessions.items()):
                session.keys = OrderedDict(
                    item for item in session.keys.items() if item[1][0] >= now
                )
                if not session.keys:
                    del self._sessions[session_id]

    def close(self) -> None:
        self._closed = True
        self._wanted.set()

    def _charge(self, caller: Caller, keys: int) -> float:
        now = time.monotonic()
        unused, then = self._unused.get(caller, (0, now))
        unused = min(
            limits.KEY_RATION, max(0, max(0, unused - (now - then) * limits.KEYS_PER_SECOND) + keys)
        )
        self._unused[caller] = (unused, now)
        return unused

    def _open_session(self, address: str) -> str:
        # A flood pushes out its own sessions first, and those of accounts last. A client that loses
        # its session only has to fetch keys again.
        anonymous = [key for key, one in self._sessions.items() if one.account is None]
        own = [key for key in anonymous if self._sessions[key].address == address]
        if not self._make_way(own) and len(self._sessions) >= limits.TRANSPORT_SESSIONS:
            crowd = anonymous if len(anonymous) > limits.TRANSPORT_SESSIONS // 2 else self._sessions
            del self._sessions[next(iter(crowd))]
        session_id = secrets.token_urlsafe(24)
        self._sessions[session_id] = _Session(address)
        return session_id

    def _make_way(self, own: list[str]) -> bool:
        if full := len(own) >= limits.TRANSPORT_SESSIONS_PER_ADDRESS:
            del self._sessions[own[0]]
        return full

    def _next_pair(self, spare: int) -> tuple[bytes, kem.PublicKey]:
        with self._lock:
            if len(self._ready) > spare:
                return self._ready.popleft()
        return _generate()

    def _fill(self) -> None:
        while not self._closed:
            self._wanted.clear()
            while len(self._ready) < limits.KEY_POOL and not self._closed:
                self._ready.append(_generate())
                self._wanted.wait(0.002)  # Unless keys are being claimed, requests come first.
            if not self._closed:
                self._wanted.wait()


def _generate() -> tuple[bytes, kem.PublicKey]:
    key = kem.PrivateKey.generate()
    return key.reveal(), key.public
