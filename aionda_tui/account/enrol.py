"""Making a profile: for a new account, or for one that exists, from password + recovery phrase."""

import hmac
import uuid
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from aionda_tui.account.device_key import remove_other_device_keys, save_device_key
from aionda_tui.account.login import authenticate, register_device
from aionda_tui.account.profile import (
    FORMAT_VERSION,
    Lock,
    Profile,
    ServerLink,
    has_profile,
    save_profile,
)
from aionda_tui.account.session import TOKEN_SETTING, Session, open_channel
from aionda_tui.base import limits
from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
    ConnectionFailedError,
    DecryptionError,
    InputError,
    IntegrityError,
)
from aionda_tui.base.files import private_directory
from aionda_tui.crypto import kem, opaque, shamir, shares
from aionda_tui.crypto.keys import FactorKey
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.crypto.shamir import Factor, Share
from aionda_tui.crypto.vault import Vault
from aionda_tui.mime.addresses import is_deliverable
from aionda_tui.protocol import account as wire
from aionda_tui.transport.channel import Channel


class UnconfirmedSignupError(AiondaError):
    """The last reply was lost, so the user must be given the phrase in any case."""


@dataclass(frozen=True, repr=False)
class Enrolment:
    directory: Path
    server: ServerLink
    username: str
    password: str
    use_keyring: bool = False

    def check_signup(self) -> None:
        """Raise whatever would stop `sign_up`, before the user copies out 24 words."""
        self._check_new()
        with closing(open_channel(self.server)) as channel:
            self._start_registration(channel, opaque.ClientRegistration(""), str(uuid.uuid4()))

    def sign_up(self, phrase: RecoveryPhrase) -> Session:
        """Once this returns the account exists, and `phrase` is its only way onto other devices."""
        self._check_new()
        vault, account_id, salt = Vault.generate(), str(uuid.uuid4()), shares.new_salt()
        split, public = shamir.split(vault.master), vault.keypair.public
        password_key = shares.password_key(self.password, salt, shares.PasswordKdf.ARGON2ID)
        stored = wire.StoredVault(
            x25519_public_key=public.x25519,
            mlkem_public_key=public.mlkem,
            fingerprint=public.fingerprint(),
            encrypted_private_key=vault.encrypted_private_key(),
            password_kdf=shares.PasswordKdf.ARGON2ID,
            password_salt=salt,
            password_share=shares.wrap_share(split[Factor.PASSWORD], password_key),
            recovery_share=shares.wrap_share(split[Factor.RECOVERY], phrase.share_key()),
        )
        with closing(open_channel(self.server)) as channel:
            address = f"{self.username}@{channel.call(wire.Ping()).domain}"
            registration = opaque.ClientRegistration(self.password)
            record = registration.finish(
                self._start_registration(channel, registration, account_id)
            )
            # Everything that can fail on this machine comes before the account is made.
            profile = self._new_profile(
                wire.LoggedIn(account_id=account_id, address=address), stored, split[Factor.DEVICE]
            )
            finish = wire.RegisterFinish(
                username=self.username,
                record=record,
                account_id=account_id,
                vault=stored,
                recovery_verification_hash=phrase.verification_hash(account_id),
            )
            try:
                channel.call(finish)
            except (ConnectionFailedError, IntegrityError) as error:
                raise UnconfirmedSignupError(
                    f"{error} The account may exist all the same. Keep the phrase, "
                    "and log in with it; if that is refused, sign up again."
                ) from None
        self._commit(profile)
        return Session(self.directory, profile, vault, self.password)

    def log_in(self, ask_phrase: Callable[[], RecoveryPhrase]) -> Session:
        """Enrol this device. The phrase is asked for once the password is right, and stays valid."""
        with closing(open_channel(self.server)) as channel:
            token, account = authenticate(channel, self.username, self.password)
            stored = channel.call(wire.GetVault(), token)
            password_key = shares.password_key(
                self.password, stored.password_salt, stored.password_kdf
            )
            first = shares.unwrap_share(stored.password_share, Factor.PASSWORD, password_key)
            third = shares.unwrap_share(
                stored.recovery_share, Factor.RECOVERY, ask_phrase().share_key()
            )
            try:
                vault = Vault.open(shamir.combine(first, third), stored.encrypted_private_key)
            except DecryptionError:
                raise AuthenticationError("That is not this account's recovery phrase.") from None
            _check_published_key(vault, stored)
            profile = self._new_profile(
                account, stored, shamir.complete(first, third, Factor.DEVICE)
            )
            register_device(channel, token, vault, profile.device_id)
        # A store that is already here opens only if it is this account's, and is then kept.
        session = Session(self.directory, profile, vault, self.password)
        session.store.save_setting(TOKEN_SETTING, token.reveal())
        self._commit(profile)
        return session

    def _commit(self, profile: Profile) -> None:
        save_profile(self.directory, profile)
        remove_other_device_keys(self.directory, profile.device_id)

    def _check_new(self) -> None:
        if has_profile(self.directory) or (self.directory / "store.db").exists():
            raise InputError(
                f"The profile “{self.directory.name}” is in use. Name another with --profile."
            )
        wire.check_username(self.username, new=True)
        if len(self.password) < limits.PASSWORD_CHARACTERS:
            raise InputError(f"A password needs at least {limits.PASSWORD_CHARACTERS} characters.")

    def _start_registration(
        self, channel: Channel, registration: opaque.ClientRegistration, account_id: str
    ) -> str:
        command = wire.RegisterInit(
            username=self.username, account_id=account_id, request=registration.request
        )
        return channel.call(command).registration_response

    def _new_profile(
        self, account: wire.LoggedIn, stored: wire.StoredVault, device_share: Share
    ) -> Profile:
        if not is_deliverable(account.address):
            raise IntegrityError("The server gave this account an address that is not valid.")
        device_id, device_key = str(uuid.uuid4()), FactorKey.generate()
        in_keyring = save_device_key(
            private_directory(self.directory), device_id, device_key, try_keyring=self.use_keyring
        )
        return Profile(
            version=FORMAT_VERSION,
            username=self.username,
            address=account.address,
            account_id=account.account_id,
            device_id=device_id,
            server=self.server,
            lock=Lock(
                password_kdf=stored.password_kdf,
                password_salt=stored.password_salt,
                password_share=stored.password_share,
                device_share=shares.wrap_share(device_share, device_key),
                device_key_in_keyring=in_keyring,
                encrypted_private_key=stored.encrypted_private_key,
            ),
        )


def _check_published_key(vault: Vault, stored: wire.StoredVault) -> None:
    """§13.3: mail is encrypted to the published key, so it must be the vault's."""
    published = kem.PublicKey(stored.x25519_public_key, stored.mlkem_public_key)
    if published != vault.keypair.public or not hmac.compare_digest(
        published.fingerprint(), stored.fingerprint
    ):
        raise IntegrityError(
            "The public key that the server holds for this account is not the vault's."
        )
