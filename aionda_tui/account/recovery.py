"""§14.4: the phrase and one more factor, in place of one that is lost. It spends the phrase.

Opening changes nothing. So the user can copy out the new phrase before `finish`, and wherever this
stops, either the old factors or the new ones open the vault.
"""

from contextlib import closing, suppress
from dataclasses import dataclass, replace

from aionda_tui.account.enrol import WRONG_PHRASE, Enrolment
from aionda_tui.account.identity.enrolling import Entrance
from aionda_tui.account.lock import check_stored, open_vault
from aionda_tui.account.login import PasswordLogin, edited, register_password, replacing, submit
from aionda_tui.account.new_factors import ThisDevice, check_new_password
from aionda_tui.account.session import Session, open_channel
from aionda_tui.base.errors import AuthenticationError, IntegrityError
from aionda_tui.crypto import factors
from aionda_tui.crypto.factors import Kind, Member
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.crypto.shamir import Share
from aionda_tui.crypto.vault import Vault
from aionda_tui.passkey.ceremonies import touch
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol.account import factors as wire
from aionda_tui.protocol.account.commands import LoggedIn, StoredVault
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.transport.channel import Channel


@dataclass(repr=False)
class Recovery:
    enrolment: Enrolment
    account: LoggedIn
    ticket: str
    vault: Vault
    stored: StoredVault
    sponsor: Signer
    """The key of the phrase that is being spent."""
    sets_password: bool
    """To the enrolment's. Otherwise every passkey and every other device is removed."""
    _prepared: tuple[RecoveryPhrase, ThisDevice, wire.Change, Entrance] | None = None

    def finish(self, phrase: RecoveryPhrase) -> Session:
        """After a lost reply it can be called again, and then sends the very same change."""
        enrolment = self.enrolment
        with closing(open_channel(enrolment.server)) as channel:
            if not self._prepared or self._prepared[0] is not phrase:
                where = enrolment.directory, enrolment.username
                entrance = Entrance(*where, self.vault, self.sponsor, phrase)
                device = enrolment.device(self.account, self.vault, self.stored, entrance)
                change = self._change(channel, phrase, device, entrance)
                self._prepared = phrase, device, change, entrance
            _, device, change, entrance = self._prepared
            profile = enrolment.profile(self.account, self.stored, device)
            submit(channel.call, wire.FinishRecovery(ticket=self.ticket, change=change))
        profile.lock.factors = change.factors
        return enrolment.commit(profile, self.vault, device, entrance)

    def _change(
        self, channel: Channel, phrase: RecoveryPhrase, device: ThisDevice, entrance: Entrance
    ) -> wire.Change:
        enrolment, record = self.enrolment, ""
        new = [factors.new_member(Kind.PHRASE, phrase.share_key())]
        if self.sets_password:
            member, record = register_password(channel, enrolment.username, enrolment.password)
            new.append(member)

        def edit(members: list[Member]) -> list[Member]:
            kept = [one for one in members if self.sets_password or one.slot.kind is Kind.PASSWORD]
            return device.joining(replacing(*new)(entrance.without_the_removed(self.stored, kept)))

        change = edited(self.vault, self.stored.factors, edit)
        change.opaque_record = record
        change.recovery_verification_hash = phrase.verification_hash(self.account.account_id)
        change.records = entrance.records(self.stored, change.factors, device.member.slot.id)
        return change


def recover(enrolment: Enrolment, phrase: RecoveryPhrase) -> Recovery:
    """Password + phrase, for when passkeys or devices are lost or stolen."""
    with closing(open_channel(enrolment.server)) as channel:
        login = PasswordLogin(channel, enrolment.username, enrolment.password)
        ticket = _begin(channel, enrolment.username, phrase)[1].ticket
        stored = login.call(wire.OpenRecovery(ticket=ticket))
    vault = _open(stored, phrase, stored.factors.password_share(enrolment.password))
    return Recovery(
        enrolment,
        login.account,
        ticket,
        vault,
        stored,
        Signer.of_phrase(phrase),
        sets_password=False,
    )


def reset_password(enrolment: Enrolment, phrase: RecoveryPhrase, prompts: Prompts) -> Recovery:
    """Phrase + this device's key or a passkey. The enrolment holds the new password."""
    check_new_password(enrolment.password)
    with closing(open_channel(enrolment.server)) as channel:
        account, begun = _begin(channel, enrolment.username, phrase)
        ticket, earlier = begun.ticket, enrolment.earlier_profile(account.account_id)
        stored = None
        if earlier and (device_key := enrolment.device_key(earlier)):
            proof = factors.prove(device_key.signing_key(), wire.RECOVERY_PROOF, ticket.encode())
            slot_id, key = earlier.device_id, device_key.factor_key()
            with suppress(RefusedError):  # The device was removed.
                stored = channel.call(wire.OpenRecovery(ticket=ticket, device_proof=proof))
        if stored is None:
            if not begun.passkeys:
                raise AuthenticationError(
                    "The phrase is right, but one factor is not enough, and this account has no"
                    " passkey. Do this on a device that is enrolled."
                )
            touched = touch(begun.passkeys, prompts, ticket)
            slot_id, key = touched.slot.id, touched.key
            stored = channel.call(wire.OpenRecovery(ticket=ticket, assertion=touched.assertion))
    slot = next((one for one in stored.factors.slots if one.id == slot_id), None)
    if slot is None:
        raise IntegrityError("The server accepted a factor that is not in its list.")
    vault = _open(stored, phrase, stored.factors.share(slot, key))
    if earlier and earlier.device_key == "none":
        enrolment = replace(enrolment, with_device_key=False)
    return Recovery(
        enrolment, account, ticket, vault, stored, Signer.of_phrase(phrase), sets_password=True
    )


def _open(stored: StoredVault, phrase: RecoveryPhrase, other: Share) -> Vault:
    third = stored.factors.share(stored.factors.only(Kind.PHRASE), phrase.share_key())
    vault = open_vault(other, third, stored.encrypted_private_key, WRONG_PHRASE)
    check_stored(vault, stored)
    return vault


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
