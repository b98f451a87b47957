"""Changing what opens a vault. Each change takes the password, and splits the master key afresh.

The server commits first and the profile follows. A profile that is left behind still opens with
the old factors, and catches up like any other device's. A hosted profile, or one with no server,
changes only its own file.
"""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.device_key import save_device_key
from aionda_tui.account.lock import WENT_BACK, WRONG_PASSWORD, open_vault
from aionda_tui.account.login import Edit, PasswordLogin, edited, register_password, replacing
from aionda_tui.account.new_factors import check_new_password
from aionda_tui.account.profile import editing_profile
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import AuthenticationError, InputError, LimitError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import factors, shares
from aionda_tui.crypto.factors import DeviceKey, Factors, Kind, Member
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey import ceremonies
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol.account.factors import GetDeviceActivity, GetPasskeyChallenge, NewPasskey


def members(session: Session, kind: Kind) -> list[Member]:
    """As this device last heard of them, oldest first."""
    listed = session.profile.lock.factors.members(session.vault)
    return sorted((one for one in listed if one.slot.kind is kind), key=lambda one: one.added)


def check_password(session: Session, password: str) -> None:
    [known] = members(session, Kind.PASSWORD)
    if shares.password_key(password, known.slot.salt, known.slot.kdf) != known.key:
        raise AuthenticationError(WRONG_PASSWORD)


def last_seen(session: Session) -> dict[str, int]:
    """By device id, on the server's word."""
    if not session.profile.can(Capability.SERVER_FACTORS):
        return {}
    return session.call(GetDeviceActivity()).last_seen


def find(session: Session, kind: Kind, wanted: str) -> Member:
    """By name, or by the beginning of its id."""
    among, key = members(session, kind), wanted.strip().casefold()
    found = [one for one in among if one.name.casefold() == key]
    found = found or [one for one in among if len(key) >= 4 and one.slot.id.startswith(key)]
    if len(found) == 1:
        return found[0]
    problem = f"More than one {kind} is called" if found else f"There is no {kind}"
    raise InputError(f"{problem} “{clean_line(wanted)}”. `aionda {kind} list` gives their ids.")


def try_passkey(session: Session, password: str, listed: Factors, prompts: Prompts) -> str:
    """Unlock by password + touch, for nothing but to see it work. Gives the passkey's id."""
    touched = ceremonies.touch(listed.of(Kind.PASSKEY), prompts)
    open_vault(
        listed.password_share(password),
        listed.share(touched.slot, touched.key),
        session.profile.lock.encrypted_private_key,
        "The key did not give the same secret again, so it cannot be a passkey.",
    )
    return touched.slot.id


class Security:
    def __init__(self, session: Session, password: str) -> None:
        self._session = session
        self._password = password
        self._login: PasswordLogin | None = None
        session.refresh_factors()
        check_password(session, password)
        if session.profile.can(Capability.SERVER_FACTORS):
            self._login = PasswordLogin(session.channel, session.profile.username, password)

    def change_password(self, password: str) -> None:
        check_new_password(password)
        if self._login:
            username = self._session.profile.username
            member, record = register_password(self._login.channel, username, password)
        else:
            member, record = factors.password_member(password, str(uuid.uuid4())), ""
        self._change(replacing(member), opaque_record=record)
        self._password = password

    def replace_phrase(self, phrase: RecoveryPhrase) -> None:
        self._session.profile.require(Capability.SERVER_FACTORS)
        self._change(
            replacing(factors.new_member(Kind.PHRASE, phrase.share_key())),
            phrase=phrase,
            recovery_verification_hash=phrase.verification_hash(self._session.profile.account_id),
        )

    def add_passkey(self, name: str, prompts: Prompts, *, verify_user: bool = True) -> Member:
        """Three touches: one makes the passkey, one gets its secret, one proves an unlock."""
        session, prompts = self._session, ceremonies.Series(prompts, 3)
        others = members(session, Kind.PASSKEY)
        if len(others) >= limits.PASSKEYS:
            raise LimitError(f"An account has at most {limits.PASSKEYS} passkeys.")
        taken = {one.name for one in others}
        unused = (f"Passkey {n}" for n in range(1, len(taken) + 2) if f"Passkey {n}" not in taken)
        name = _checked_name(name or next(unused), others)
        challenge = self._login.call(GetPasskeyChallenge()).challenge if self._login else ""
        member, registration, assertion = ceremonies.enrol(
            name, [one.slot for one in others], prompts, challenge, verify_user=verify_user
        )
        trial = factors.seal(session.vault, [*members(session, Kind.PASSWORD), *others, member])
        if try_passkey(session, self._password, trial, prompts) != member.slot.id:
            raise InputError("That was another of your keys, so the new one is not proven.")
        self._change(
            lambda listed: [*listed, member],
            passkey=NewPasskey(challenge=challenge, registration=registration, assertion=assertion),
        )
        return member

    def rename(self, member: Member, name: str) -> None:
        others = members(self._session, member.slot.kind)
        name = _checked_name(name, [one for one in others if one.slot.id != member.slot.id])
        self._update(member.slot.id, lambda one: replace(one, name=name))

    def remove(self, member: Member) -> None:
        if member.slot.id == self._session.profile.device_id:
            raise InputError("A device cannot remove itself. Do it from another one.")
        self._change(lambda listed: [one for one in listed if one.slot.id != member.slot.id])

    def drop_device_key(self, prompts: Prompts) -> None:
        """From now on this device needs a passkey. One must be seen to work here first."""
        session = self._session
        try_passkey(session, self._password, session.profile.lock.factors, prompts)
        self._update(session.profile.device_id, lambda one: factors.with_device_key(one, None))

    def restore_device_key(self, *, use_keyring: bool) -> None:
        session, key = self._session, DeviceKey.generate()
        if session.profile.device_key != "none":
            raise InputError("This device has its key.")
        device = session.profile.device_id
        in_keyring = save_device_key(session.directory, device, key, try_keyring=use_keyring)
        with editing_profile(session.directory) as saved:
            saved.lock.device_key_in_keyring = in_keyring
        self._update(device, lambda one: factors.with_device_key(one, key))

    def _update(self, slot_id: str, edit: Callable[[Member], Member]) -> None:
        self._change(
            lambda listed: [edit(one) if one.slot.id == slot_id else one for one in listed]
        )

    def _change(self, edit: Edit, phrase: RecoveryPhrase | None = None, **proofs: Any) -> None:
        session, known = self._session, self._session.profile.lock.factors

        def checked(listed: list[Member]) -> list[Member]:
            return _leaves_a_way_in(_without_the_removed(session, edit(listed)))

        if self._login:
            session.change_factors(
                partial(self._login.change, session.vault, checked, known=known, **proofs), phrase
            )
            return
        with exclusive_lock(session.directory / "factors.lock"):
            session.adopt(edited(session.vault, session.refresh_factors(), checked).factors)


def _without_the_removed(session: Session, listed: list[Member]) -> list[Member]:
    """The server's list may have been made from an old one. This device signs for none of that."""
    if not session.profile.can(Capability.SERVER_FACTORS):
        return listed
    had = {slot.id for slot in session.profile.lock.factors.slots}
    removed = session.identities.removed()
    secrets = [one for one in listed if one.slot.kind in (Kind.PASSWORD, Kind.PHRASE)]
    if any(one.slot.id in removed - had for one in secrets):
        raise AuthenticationError(WENT_BACK)
    removed -= {session.profile.device_id, *(one.slot.id for one in secrets)}
    return [one for one in listed if one.slot.id not in removed]


def _leaves_a_way_in(listed: list[Member]) -> list[Member]:
    keyless = [one.name for one in listed if one.key is None]
    if keyless and not any(one.slot.kind is Kind.PASSKEY for one in listed):
        raise InputError(
            f"{keyless[0]} has no device key, and needs a passkey. Add another first, or run"
            " `aionda device key restore` there."
        )
    return listed


def _checked_name(typed: str, others: Sequence[Member]) -> str:
    name = clean_line(typed).strip()
    if not 0 < len(name) <= limits.FACTOR_NAME_CHARACTERS:
        raise InputError(f"A name has 1 to {limits.FACTOR_NAME_CHARACTERS} characters.")
    if name.casefold() in {one.name.casefold() for one in others}:
        raise InputError(f"The name “{name}” is in use.")
    return name
