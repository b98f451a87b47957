"""§8.3: one-time transport keys, made ahead, claimed by a session, and held in memory only."""

import secrets
import threading
import uuid
from collections import OrderedDict, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from aionda_tui.base import limits
from aionda_tui.crypto import kem
from aionda_tui.protocol.envelope import KeyBatch, TransportKey


@dataclass(repr=False)
class _Session:
    address: str
    # A private key is kept as its 96-byte seed: loaded, it is a hundred times the size.
    keys: OrderedDict[str, tuple[float, bytes]] = field(default_factory=OrderedDict)


class KeyPool:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._ready: deque[tuple[bytes, kem.PublicKey]] = deque()
        self._sessions: OrderedDict[str, _Session] = OrderedDict()  # Least recently used first.
        self._wanted = threading.Event()
        self._closed = False
        threading.Thread(target=self._fill, name="key-pool", daemon=True).start()

    @property
    def ready(self) -> int:
        return len(self._ready)

    def claim(self, session_id: str, address: str, count: int) -> KeyBatch:
        """Keys for a session. The server picks the ids: an unknown one gets a new session."""
        pairs = [self._next_pair() for _ in range(min(count, limits.KEYS_PER_SESSION))]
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
        return kem.PrivateKey(entry[1]) if entry and entry[0] >= self._clock() else None

    def sweep(self) -> None:
        now = self._clock()
        with self._lock:
            for session_id, session in list(self._sessions.items()):
                session.keys = OrderedDict(
                    item for item in session.keys.items() if item[1][0] >= now
                )
                if not session.keys:
                    del self._sessions[session_id]

    def close(self) -> None:
        self._closed = True
        self._wanted.set()

    def _open_session(self, address: str) -> str:
        # An address that floods pushes out its own sessions first. A client that loses its
        # session only has to fetch keys again.
        own = [key for key, session in self._sessions.items() if session.address == address]
        if len(own) >= limits.TRANSPORT_SESSIONS_PER_ADDRESS:
            del self._sessions[own[0]]
        elif len(self._sessions) >= limits.TRANSPORT_SESSIONS:
            self._sessions.popitem(last=False)
        session_id = secrets.token_urlsafe(24)
        self._sessions[session_id] = _Session(address)
        return session_id

    def _next_pair(self) -> tuple[bytes, kem.PublicKey]:
        try:
            return self._ready.popleft()
        except IndexError:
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
