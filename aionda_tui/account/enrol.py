"""Making a profile: for a new account, or for one that exists, from the password and one more factor."""

import uuid
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from aionda_tui.account.device_key import (
    delete_device_key,
    load_device_key,
    remove_other_device_keys,
)
from aionda_tui.account.identity.enrolling import Entrance
from aionda_tui.account.identity.signer_file import remove_other_signers
from aionda_tui.account.lock import check_stored, open_vault
from aionda_tui.account.login import PasswordLogin
from aionda_tui.account.new_factors import ThisDevice, check_new_password, new_device
from aionda_tui.account.profile import (
    FORMAT_VERSION,
    Lock,
    Profile,
    ServerLink,
    load_profile,
    require_unused,
    save_profile,
)
from aionda_tui.account.session import TOKEN_SETTING, Session, open_channel
from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
    ConnectionFailedError,
    InputError,
    IntegrityError,
    StorageError,
)
from aionda_tui.crypto import factors, opaque
from aionda_tui.crypto.factors import DeviceKey, Factors, Kind, Member
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.crypto.shamir import Share
from aionda_tui.crypto.vault import Vault
from aionda_tui.mime.addresses import is_deliverable
from aionda_tui.passkey.ceremonies import touch
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol.account import commands as wire
from aionda_tui.protocol.account.factors import CheckPasskey, GetPasskeyChallenge
from aionda_tui.transport.channel import Channel


class Second(NamedTuple):
    """What the factor beside the password gives."""

    share: Share
    otherwise: str
    """What to say should it not open the vault."""
    sponsor: Signer | None = None
    """It can list the new device in the account's chain."""
    phrase: RecoveryPhrase | None = None


SecondShare = Callable[[PasswordLogin, Factors], Second]
WRONG_PHRASE = "That is not this account's recovery phrase."


class UnconfirmedSignupError(AiondaError):
    """The last reply was lost."""


def by_phrase(ask: Callable[[], RecoveryPhrase]) -> SecondShare:
    def second(_login: PasswordLogin, listed: Factors) -> Second:
        phrase = ask()
        share = listed.share(listed.only(Kind.PHRASE), phrase.share_key())
        return Second(share, WRONG_PHRASE, Signer.of_phrase(phrase), phrase)

    return second


def by_passkey(prompts: Prompts) -> SecondShare:
    def share(login: PasswordLogin, listed: Factors) -> Second:
        challenge = login.call(GetPasskeyChallenge()).challenge
        touched = touch(listed.of(Kind.PASSKEY), prompts, challenge)
        login.call(CheckPasskey(challenge=challenge, assertion=touched.assertion))
        return Second(
            listed.share(touched.slot, touched.key), "The passkey does not open the vault."
        )

    return share


@dataclass(frozen=True, repr=False)
class Enrolment:
    directory: Path
    server: ServerLink
    username: str
    password: str
    use_keyring: bool = False
    invite: str = ""
    with_device_key: bool = True

    def check_signup(self) -> str:
        """Raise whatever would stop `sign_up`, before the user copies out 24 words. Gives the address."""
        self._check_new()
        with closing(open_channel(self.server)) as channel:
            self._start_registration(channel, opaque.ClientRegistration(""), str(uuid.uuid4()))
            return self._check_address(f"{self.username}@{channel.call(wire.Ping()).domain}")

    def sign_up(self, phrase: RecoveryPhrase) -> Session:
        """Once this returns the account exists, and `phrase` is its way back from a lost device."""
        self._check_new()
        account_id = str(uuid.uuid4())
        with closing(open_channel(self.server)) as channel:
            address = f"{self.username}@{channel.call(wire.Ping()).domain}"
            registration = opaque.ClientRegistration(self.password)
            record = registration.finish(
                self._start_registration(channel, registration, account_id)
            )
            # Everything that can fail on this machine comes before the account is made.
            vault, device, passkeys = self._keys_for_signup()
            members = [
                factors.password_member(self.password, account_id),
                factors.new_member(Kind.PHRASE, phrase.share_key()),
                device.member,
                *passkeys,
            ]
            stored = wire.StoredVault(
                x25519_public_key=vault.keypair.public.x25519,
                mlkem_public_key=vault.keypair.public.mlkem,
                fingerprint=vault.keypair.public.fingerprint(),
                encrypted_private_key=vault.encrypted_private_key(),
                authority_key=factors.authority(vault).public.raw,
                factors=factors.seal(vault, members),
            )
            profile = self.profile(wire.LoggedIn(account_id, address), stored, device)
            entrance = Entrance(self.directory, self.username, vault, phrase=phrase)
            finish = wire.RegisterFinish(
                username=self.username,
                record=record,
                account_id=account_id,
                vault=stored,
                recovery_verification_hash=phrase.verification_hash(account_id),
                invite=self.invite,
                records=entrance.first_records(stored.factors, profile.device_id),
            )
            try:
                channel.call(finish)
            except (ConnectionFailedError, IntegrityError) as error:
                raise UnconfirmedSignupError(
                    f"{error} The account may exist all the same. Keep the phrase, "
                    "and log in with it; if that is refused, sign up again."
                ) from None
        return self.commit(profile, vault, device, entrance)

    def log_in(self, ask_phrase: Callable[[], RecoveryPhrase]) -> Session:
        """The phrase is asked for once the password is right, and stays valid."""
        return self.join(by_phrase(ask_phrase))

    def join(self, second_share: SecondShare) -> Session:
        """Enrol this device."""
        with closing(open_channel(self.server)) as channel:
            login = PasswordLogin(channel, self.username, self.password)
            vault, stored, second = self.open(login, second_share)
            keys = (second.sponsor, second.phrase) if second else ()
            entrance = Entrance(self.directory, self.username, vault, *keys)
            device = self.device(login.account, vault, stored, entrance)
            profile = self.profile(login.account, stored, device)
            profile.lock.factors = login.change(
                vault,
                lambda members: device.joining(entrance.without_the_removed(stored, members)),
                records=lambda old, new: entrance.records(old, new, profile.device_id),
            )
            session = self.commit(profile, vault, device, entrance)
            login.claim(vault, profile.device_id, session.identities.signer)
        session.store.save_setting(TOKEN_SETTING, login.token.reveal())
        return session

    def open(
        self, login: PasswordLogin, second_share: SecondShare
    ) -> tuple[Vault, wire.StoredVault, Second | None]:
        stored = login.call(wire.GetVault())
        if vault := self._open_after_a_restore(login.account, stored):
            check_stored(vault, stored)
            return vault, stored, None
        second = second_share(login, stored.factors)
        first = stored.factors.password_share(self.password)
        vault = open_vault(first, second.share, stored.encrypted_private_key, second.otherwise)
        check_stored(vault, stored)
        return vault, stored, second

    def _open_after_a_restore(
        self, account: wire.LoggedIn, stored: wire.StoredVault
    ) -> Vault | None:
        """The phrase of an earlier list may be long gone, so this device's key stands in."""
        profile = self.earlier_profile(account.account_id)
        if not profile or profile.lock.factors.revision <= stored.factors.revision:
            return None
        key = self.device_key(profile)
        for listed in (stored.factors, profile.lock.factors):
            if key and (slot := listed.device(profile.device_id)) and slot.share:
                with suppress(AuthenticationError):
                    shares = (
                        listed.password_share(self.password),
                        listed.share(slot, key.factor_key()),
                    )
                    return open_vault(*shares, stored.encrypted_private_key, "")
        return None

    def earlier_profile(self, account_id: str) -> Profile | None:
        with suppress(StorageError, InputError):
            if (profile := load_profile(self.directory)).account_id == account_id:
                return profile
        return None

    def device(
        self, account: wire.LoggedIn, vault: Vault, stored: wire.StoredVault, entrance: Entrance
    ) -> ThisDevice:
        """The one that is enrolled here, if all is well with it, or else a new one in its place."""
        earlier = self.earlier_profile(account.account_id)
        if (self.directory / "store.db").exists():  # It is kept, so it must be this account's.
            entrance.recall(earlier.device_id if earlier else None)
        if earlier and entrance.can_stay(stored, earlier.device_id):
            for member in stored.factors.members(vault):
                if member.slot.id == earlier.device_id and self._is_intact(earlier, member):
                    return ThisDevice(member, earlier.lock.device_key_in_keyring, earlier)
        device = new_device(
            self.directory, use_keyring=self.use_keyring, with_key=self.with_device_key
        )
        return device._replace(earlier=earlier)

    def _is_intact(self, profile: Profile, member: Member) -> bool:
        if member.key is None or not self.with_device_key:
            return member.key is None and not self.with_device_key
        key = self.device_key(profile)
        return key is not None and key.factor_key() == member.key

    def device_key(self, profile: Profile) -> DeviceKey | None:
        in_keyring = profile.lock.device_key_in_keyring
        with suppress(AuthenticationError):
            return load_device_key(self.directory, profile.device_id, in_keyring=in_keyring)
        return None

    def profile(
        self, account: wire.LoggedIn, stored: wire.StoredVault, device: ThisDevice
    ) -> Profile:
        return Profile(
            version=FORMAT_VERSION,
            username=self.username,
            address=self._check_address(account.address),
            account_id=account.account_id,
            device_id=device.member.slot.id,
            server=self.server,
            lock=Lock(
                factors=stored.factors,
                device_key_in_keyring=device.in_keyring,
                encrypted_private_key=stored.encrypted_private_key,
            ),
        )

    def commit(
        self, profile: Profile, vault: Vault, device: ThisDevice, entrance: Entrance
    ) -> Session:
        self._save(profile, vault)
        remove_other_device_keys(self.directory, profile.device_id)
        remove_other_signers(self.directory, profile.device_id)
        if (earlier := device.earlier) and earlier.device_id != profile.device_id:
            in_keyring = earlier.lock.device_key_in_keyring
            delete_device_key(self.directory, earlier.device_id, in_keyring=in_keyring)
        session = Session(self.directory, profile, vault, self.password)
        entrance.hand_over(session.identities, profile.lock.factors)
        return session

    def _save(self, profile: Profile, vault: Vault) -> None:  # noqa: ARG002
        save_profile(self.directory, profile)

    def _check_directory(self) -> None:
        require_unused(self.directory)

    def _keys_for_signup(self) -> tuple[Vault, ThisDevice, list[Member]]:
        """The last are the passkeys."""
        return Vault.generate(), new_device(self.directory, use_keyring=self.use_keyring), []

    def _check_address(self, address: str) -> str:
        if not is_deliverable(address):
            raise IntegrityError("The server gave this account an address that is not valid.")
        return address

    def _check_new(self) -> None:
        self._check_directory()
        wire.check_username(self.username, new=True)
        check_new_password(self.password)

    def _start_registration(
        self, channel: Channel, registration: opaque.ClientRegistration, account_id: str
    ) -> str:
        command = wire.RegisterInit(
            username=self.username,
            account_id=account_id,
            request=registration.request,
            invite=self.invite,
        )
        return channel.call(command).registration_response
