"""§14.4: the phrase and one more factor, in place of one that is lost. It spends the phrase.

Opening changes nothing. So the user can copy out the new phrase before `finish`, and wherever this
stops, either the old factors or the new ones open the vault.
"""

from contextlib import closing, suppress
from dataclasses import dataclass, replace

from aionda_tui.account.device_key import load_device_key
from aionda_tui.account.enrol import WRONG_PHRASE, Enrolment, by_phrase, check_new_password
from aionda_tui.account.lock import check_stored, open_vault
from aionda_tui.account.login import PasswordLogin, edited, register_password, replacing, submit
from aionda_tui.account.session import Session, open_channel
from aionda_tui.base.errors import AuthenticationError
from aionda_tui.crypto import factors
from aionda_tui.crypto.factors import Kind, Member
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.crypto.vault import Vault
from aionda_tui.passkey.ceremonies import touch
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol import factors as wire
from aionda_tui.protocol.account import LoggedIn, StoredVault
from aionda_tui.transport.channel import Channel


@dataclass(frozen=True, repr=False)
class Recovery:
    enrolment: Enrolment
    account: LoggedIn
    ticket: str
    vault: Vault
    stored: StoredVault
    sets_password: bool
    """To the enrolment's. Otherwise every passkey and every other device is removed."""

    def finish(self, phrase: RecoveryPhrase) -> Session:
        enrolment, current = self.enrolment, self.stored.factors
        device = enrolment.device(self.account, self.vault, current)
        profile = enrolment.profile(self.account, self.stored, device)
        new, record = [factors.new_member(Kind.PHRASE, phrase.share_key())], ""
        with closing(open_channel(enrolment.server)) as channel:
            if self.sets_password:
                member, record = register_password(channel, enrolment.username, enrolment.password)
                new.append(member)

            def edit(members: list[Member]) -> list[Member]:
                kept = [m for m in members if self.sets_password or m.slot.kind is Kind.PASSWORD]
                return device.joining(replacing(*new)(kept))

            change = edited(self.vault, current, edit)
            change.opaque_record = record
            change.recovery_verification_hash = phrase.verification_hash(self.account.account_id)
            submit(channel.call, wire.FinishRecovery(ticket=self.ticket, change=change))
        profile.lock.factors = change.factors
        return enrolment.commit(profile, self.vault, device)


def recover(enrolment: Enrolment, phrase: RecoveryPhrase) -> Recovery:
    """Password + phrase, for when passkeys or devices are lost or stolen."""
    with closing(open_channel(enrolment.server)) as channel:
        login = PasswordLogin(channel, enrolment.username, enrolment.password)
        _, begun = _begin(channel, enrolment.username, phrase)
        vault, stored = enrolment.open(login, by_phrase(lambda: phrase))
    return Recovery(enrolment, login.account, begun.ticket, vault, stored, sets_password=False)


def reset_password(enrolment: Enrolment, phrase: RecoveryPhrase, prompts: Prompts) -> Recovery:
    """Phrase + this device's key or a passkey. The enrolment holds the new password."""
    check_new_password(enrolment.password)
    with closing(open_channel(enrolment.server)) as channel:
        account, begun = _begin(channel, enrolment.username, phrase)
        ticket = begun.ticket
        if vault := _with_device_key(enrolment, account, phrase):
            proof = factors.prove(vault.master, wire.RECOVERY_PROOF, ticket.encode())
            stored = channel.call(wire.OpenRecovery(ticket=ticket, vault_proof=proof))
        elif begun.passkeys:
            touched = touch(begun.passkeys, prompts, ticket)
            stored = channel.call(wire.OpenRecovery(ticket=ticket, assertion=touched.assertion))
            listed = stored.factors
            slot = next((one for one in listed.slots if one.id == touched.slot.id), touched.slot)
            vault = open_vault(
                listed.share(slot, touched.key),
                listed.share(listed.only(Kind.PHRASE), phrase.share_key()),
                stored.encrypted_private_key,
                "The passkey and the phrase do not open the vault.",
            )
        else:
            raise AuthenticationError(
                "The phrase is right, but one factor is not enough, and this account has no passkey."
                " Do this on a device that is enrolled."
            )
    check_stored(vault, stored)
    earlier = enrolment.earlier_profile(account.account_id)
    if earlier and earlier.device_key == "none":
        enrolment = replace(enrolment, with_device_key=False)
    return Recovery(enrolment, account, ticket, vault, stored, sets_password=True)


def _begin(
    channel: Channel, username: str, phrase: RecoveryPhrase
) -> tuple[LoggedIn, wire.RecoveryBegun]:
    account_id = channel.call(wire.GetRecoverySalt(username=username)).account_id
    begun = channel.call(
        wire.BeginRecovery(
            username=username, verification_hash=phrase.verification_hash(account_id)
        )
    )
    return LoggedIn(account_id, begun.address), begun


def _with_device_key(
    enrolment: Enrolment, account: LoggedIn, phrase: RecoveryPhrase
) -> Vault | None:
    profile = enrolment.earlier_profile(account.account_id)
    if profile is None or not (slot := profile.lock.factors.device(profile.device_id)):
        return None
    lock = profile.lock
    with suppress(AuthenticationError):
        key = load_device_key(enrolment.directory, slot.id, in_keyring=lock.device_key_in_keyring)
        return open_vault(
            lock.factors.share(slot, key),
            lock.factors.share(lock.factors.only(Kind.PHRASE), phrase.share_key()),
            lock.encrypted_private_key,
            WRONG_PHRASE,
        )
    return None
