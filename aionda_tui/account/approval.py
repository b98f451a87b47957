"""Both sides of enrolling a device by approval. `crypto.approval` has the protocol and its reasons."""

import hmac
import os
import threading
import time
from collections.abc import Callable

from aionda_tui.account.enrol import Second, SecondShare
from aionda_tui.account.lock import check_stored
from aionda_tui.account.login import PasswordLogin
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import AuthenticationError, InputError, IntegrityError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import approval, kem
from aionda_tui.crypto.factors import Factors
from aionda_tui.passkey.requests import CancelledError, Prompts
from aionda_tui.protocol.account import factors as wire
from aionda_tui.protocol.account.commands import GetVault

_POLL = 0.3
_OVER = "The request for approval has expired, or another has taken its place. Start again."


def by_approval(prompts: Prompts) -> SecondShare:
    """The new device's side."""

    def share(login: PasswordLogin, _listed: Factors) -> Second:
        key, nonce = kem.PrivateKey.generate(), os.urandom(approval.NONCE_BYTES)
        asked = login.call(wire.AskApproval(*key.public, approval.commitment(key.public, nonce)))

        def wait(field: Callable[[wire.Approval], bytes]) -> bytes:
            return _wait(lambda: login.call(wire.GetApproval()), asked.id, field, prompts.cancelled)

        prompts.tell(
            "On a device that is enrolled, run `aionda device approve`, or in the TUI press : and"
            " choose “Approve a new device”."
        )
        old_nonce = wait(lambda state: state.old_nonce)
        login.call(wire.RevealApproval(id=asked.id, new_nonce=nonce))
        code = approval.code(login.account.account_id, key.public, nonce, old_nonce)
        prompts.tell(f"Approve on the other device only if it shows this code:  {code}")
        wrapped = wait(lambda state: state.wrapped_share)
        invitation = login.call(wire.GetApproval()).wrapped_invitation
        return Second(
            approval.unwrap(wrapped, key),
            "The approval does not open the vault. Start again.",
            approval.unwrap_invitation(invitation, key) if invitation else None,
        )

    return share


class Request:
    """The approving side. Making one runs the exchange as far as the code."""

    def __init__(self, session: Session, cancelled: threading.Event) -> None:
        self._session = session
        state = session.call(wire.GetApproval())
        if state.key is None or state.old_nonce or state.refused:
            raise InputError(
                "No device is waiting. On the new one, begin with `aionda login USER --approve`."
            )
        self._id, self._key, self.address = state.id, state.key, clean_line(state.address)
        nonce = os.urandom(approval.NONCE_BYTES)
        session.call(wire.AnswerApproval(id=state.id, old_nonce=nonce))
        new_nonce = _wait(
            lambda: session.call(wire.GetApproval()), state.id, lambda now: now.new_nonce, cancelled
        )
        if not hmac.compare_digest(approval.commitment(state.key, new_nonce), state.commitment):
            raise IntegrityError("The new device's messages were altered. Nothing was approved.")
        self.code = approval.code(session.profile.account_id, state.key, new_nonce, nonce)

    def approve(self) -> None:
        stored, vault = self._session.call(GetVault()), self._session.vault
        check_stored(vault, stored)  # The new device has the server's list, not ours.
        wrapped = approval.wrap(approval.device_share(vault, stored.factors), self._key)
        answer = wire.AnswerApproval(id=self._id, wrapped_share=wrapped)
        if stored.chain and (invitation := self._session.identities.invite()):
            self._session.refresh_factors()  # The new device must find its record there.
            answer.wrapped_invitation = approval.wrap_invitation(invitation, self._key)
        self._session.call(answer)

    def refuse(self) -> None:
        self._session.call(wire.AnswerApproval(id=self._id, refused=True))


def _wait(
    look: Callable[[], wire.Approval],
    wanted: str,
    field: Callable[[wire.Approval], bytes],
    cancelled: threading.Event,
) -> bytes:
    deadline = time.monotonic() + limits.APPROVAL_LIFETIME
    while (state := look()).id == wanted and time.monotonic() < deadline:
        if state.refused:
            raise AuthenticationError("The other device did not approve this one.")
        if found := field(state):
            return found
        if cancelled.wait(_POLL):
            raise CancelledError
    raise AuthenticationError(_OVER)
