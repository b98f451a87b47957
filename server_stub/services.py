"""Everything that a running server holds, wired together once."""

import os
from dataclasses import dataclass

from aionda_tui.base import limits
from aionda_tui.crypto import opaque
from aionda_tui.crypto.keys import Key
from aionda_tui.protocol.account.factors import Approval
from aionda_tui.protocol.account.passkey import Assertion
from server_stub.accounts.invites import Invites
from server_stub.accounts.registry import Account, Accounts, Login
from server_stub.chat.hub import ChatHub
from server_stub.config import Config
from server_stub.core.events import EventHub
from server_stub.core.expiring import Expiring, RateLimit
from server_stub.core.identity import Identity
from server_stub.core.keypool import KeyPool
from server_stub.drive.state import DriveState
from server_stub.factors.attempts import RecoveryAttempts
from server_stub.factors.passkeys import Passkeys
from server_stub.identity_chains.chains import Chains
from server_stub.mail.mailbox import Mailbox
from server_stub.mail.processing_log import ProcessingLog
from server_stub.schema import open_database


@dataclass(repr=False)
class Handshake:
    username: str
    network: str
    attempts: int = 0
    attempt: opaque.ServerLogin | None = None
    password_slot: str = ""


@dataclass(repr=False)
class Recovery:
    account: Account
    phrase: str
    """The id of its slot."""
    assertion: Assertion | None = None
    is_open: bool = False


class Services:
    def __init__(self, config: Config) -> None:
        clock = config.clock
        self.config = config
        self.db = open_database(config.data / "server.db")
        self.identity = Identity(
            config.data, has_accounts=bool(self.db.value("SELECT 1 FROM accounts LIMIT 1"))
        )
        self.accounts = Accounts(self.db, self.identity, config.domain, clock)
        self.chains = Chains(self.db)
        self.epoch = os.urandom(8)
        """Names this run of the server in the change logs."""
        self.events = EventHub()
        self.chat = ChatHub(self.db, clock)
        self.keys = KeyPool(clock)
        self.handshakes = Expiring[Handshake](limits.HANDSHAKE_LIFETIME, clock)
        self.tickets = Expiring[Login](limits.TICKET_LIFETIME, clock)
        self.challenges = Expiring[tuple[int, Key]](limits.CHALLENGE_LIFETIME, clock)
        self.invites = Invites(self.db, clock)
        self.passkeys = Passkeys(self.db)
        self.passkey_challenges = Expiring[int](limits.CHALLENGE_LIFETIME, clock)
        self.approvals = Expiring[Approval](limits.APPROVAL_LIFETIME, clock)
        self.recoveries = Expiring[Recovery](limits.RECOVERY_LIFETIME, clock)
        self.recovery_attempts = RecoveryAttempts(self.db, clock)
        self.logins_by_account = RateLimit(
            limits.FAILED_LOGINS_PER_ACCOUNT, limits.LOGIN_WINDOW, clock
        )
        self.logins_by_address = RateLimit(
            limits.FAILED_LOGINS_PER_ADDRESS, limits.LOGIN_WINDOW, clock
        )
        self.logins_by_pair = RateLimit(
            limits.FAILED_LOGINS_PER_ACCOUNT_AND_ADDRESS, limits.LOGIN_WINDOW, clock
        )
        self.relayed = RateLimit(limits.RELAYED_PER_DAY, limits.DAY, clock)
        self.signups = RateLimit(limits.SIGNUP_REQUESTS_PER_ADDRESS, limits.LOGIN_WINDOW, clock)
        self.logged_limits = RateLimit(1, limits.MINUTE, clock)
        self.sends_under_way: dict[tuple[int, str], object] = {}
        self.drive = DriveState(self.db, config)

    def mailbox(self, account: int) -> Mailbox:
        return Mailbox(self.db, account, self.epoch)

    def sweep(self) -> None:
        """Forget whatever has expired."""
        for member in vars(self).values():
            if isinstance(member, Expiring | RateLimit | KeyPool | Accounts | ChatHub):
                member.sweep()
        self.recovery_attempts.sweep()
        ProcessingLog(self.db, self.config).sweep()
        self.drive.sweep()

    def close(self) -> None:
        self.keys.close()
        self.db.close()
