"""Founding a company, joining and leaving one, and passing its key to those who may read."""

import re
import uuid

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.company import make_consent, standing, withdraw_consent
from aionda_tui.account.people import meet
from aionda_tui.account.pins import Pins
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, InputError, IntegrityError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import archive, kem
from aionda_tui.protocol.account.commands import check_username
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import RIGHTS, Membership, Right, Role
from aionda_tui.protocol.archive.sealing import charter_hash
from aionda_tui.protocol.drive.commands import GetPerson

ROLE_NAMES = {
    Role.OWNER: "owner",
    Role.ADMIN: "administrator",
    Role.COMPLIANCE: "compliance officer",
    Role.MEMBER: "member",
}
WHAT_IS_KEPT = (
    "All mail that you receive or send, and each draft that you keep, is archived. The company's"
    " owner, administrators and compliance officers can read it, also after you delete it or"
    " leave. They see the IP address that you send from, and when you use chat and public links,"
    " but not what is in those."
)


def name_of(membership: Membership) -> str:
    return clean_line(membership.charter.name)


def require(membership: Membership, right: Right) -> None:
    if right not in RIGHTS[membership.role]:
        raise InputError(f"Your role, {ROLE_NAMES[membership.role]}, does not let you {right}.")


class Company:
    """This account's dealings with its company, or with those that have invited it."""

    def __init__(self, session: Session) -> None:
        session.profile.require(Capability.ARCHIVE)
        self.session = session
        self.pins = Pins(session.store)

    def standing(self) -> wire.Standing:
        return standing(self.session)

    def membership(self) -> Membership:
        if membership := self.standing().membership:
            return membership
        raise InputError(
            "This account belongs to no company. `aionda archive init COMPANY` founds one."
        )

    def found(self, name: str) -> Membership:
        name, vault, profile = clean_line(name), self.session.vault, self.session.profile
        if not 0 < len(name) <= limits.COMPANY_NAME_CHARACTERS:
            raise InputError(
                f"A company's name is 1 to {limits.COMPANY_NAME_CHARACTERS} characters."
            )
        key = kem.PrivateKey.generate()
        charter = wire.Charter(
            id=str(uuid.uuid4()),
            name=name,
            owner=profile.username,
            key_fingerprint=key.public.fingerprint().hex(),
            order_key=archive.order_key(key),
        )
        wrapped = archive.wrap_own(vault, profile.account_id, key, charter_hash(charter))
        consent = make_consent(self.session, charter)
        self.session.call(wire.CreateCompany(charter, key.public, wrapped, consent))
        return self.membership()

    def archive_key(self, membership: Membership) -> kem.PrivateKey:
        """Whoever passed it on, it must be the one in the charter that this account agreed to."""
        require(membership, Right.READ)
        key = self._open_grant(membership, kem.PublicKey(*membership.granter_key))
        charter = membership.charter
        if key is None or (key.public.fingerprint().hex(), archive.order_key(key)) != (
            charter.key_fingerprint,
            charter.order_key,
        ):
            raise IntegrityError("The archive key that you were given is not the company's.")
        return key

    def _open_grant(self, membership: Membership, granter: kem.PublicKey) -> kem.PrivateKey | None:
        vault, charter = self.session.vault, charter_hash(membership.charter)
        grant = archive.Grant(membership.grant.encapsulation, membership.grant.sealed)
        try:
            if membership.role is Role.OWNER:
                account_id = self.session.profile.account_id
                return archive.unwrap_own(vault, account_id, grant.sealed, charter)
            return archive.open_grant(vault, granter, charter, membership.role, grant)
        except DecryptionError:
            raise IntegrityError(
                f"{membership.granter} did not give you this role in a company with these keys."
            ) from None

    def username(self, typed: str) -> str:
        domain = self.session.profile.address.partition("@")[2]
        name = typed.strip().lower().removesuffix(f"@{domain}").removeprefix("@")
        if "@" in name:
            raise InputError(f"Only users of {domain} can belong to a company there.")
        return check_username(name)

    def key_of(self, username: str, fingerprint: str = "") -> kem.PublicKey:
        person = self.session.call(GetPerson(username=username))
        offered = kem.PublicKey(person.x25519_public_key, person.mlkem_public_key)
        return self._pinned(username, offered, fingerprint)

    def _pinned(self, username: str, offered: kem.PublicKey, fingerprint: str) -> kem.PublicKey:
        """A fingerprint that the user has got by another way outranks the pin."""
        meet(self.session, username)
        if fingerprint:
            if re.sub(r"[\s:]", "", fingerprint).lower() != offered.fingerprint().hex():
                raise IntegrityError(f"The server's key for {username} has another fingerprint.")
            self.pins.accept(username, offered)
        return self.pins.require(username, offered)

    def grant(self, username: str, role: Role, fingerprint: str = "") -> kem.PublicKey:
        """Invite someone, or change their role. Returns the key that it went to.

        This is the only way that the archive key leaves, and the server's lists play no part in it.
        """
        mine = self.membership()
        require(mine, Right.INVITE if role is Role.MEMBER else Right.GOVERN)
        key = self.archive_key(mine) if Right.READ in RIGHTS[role] else None
        to = self.key_of(username, fingerprint)
        grant = archive.make_grant(self.session.vault, to, charter_hash(mine.charter), role, key)
        self.session.call(wire.GrantRole(username, role, wire.Grant(*grant)))
        return to

    def invite(self, username: str, role: Role, fingerprint: str = "") -> kem.PublicKey:
        if any(one.username == username and one.joined for one in self.people()):
            raise InputError(f"{username} has joined already. Change their role instead.")
        return self.grant(username, role, fingerprint)

    def invitation(self, wanted: str = "") -> Membership:
        """By the company's name, its owner or its id. With only one, by nothing."""
        found = [
            one
            for one in self.standing().invitations
            if wanted.casefold() in ("", name_of(one).casefold(), one.charter.owner, one.charter.id)
        ]
        if len(found) > 1:
            raise InputError("Several invitations fit. Name one by its owner or its id.")
        if not found:
            raise InputError(
                "You have no such invitation." if wanted else "You have no invitation."
            )
        return found[0]

    def check_invitation(self, invitation: Membership, fingerprint: str = "") -> None:
        offered = kem.PublicKey(*invitation.granter_key)
        self._open_grant(invitation, self._pinned(invitation.granter, offered, fingerprint))

    def join(self, invitation: Membership, fingerprint: str = "") -> None:
        self.check_invitation(invitation, fingerprint)
        consent = make_consent(self.session, invitation.charter)
        self.session.call(wire.Join(invitation.charter.id, consent))

    def decline(self, invitation: Membership) -> None:
        self.session.call(wire.Leave(invitation.charter.id))

    def leave(self) -> Membership:
        """Also a company that the server only claims this account to be in."""
        if (membership := self.session.call(wire.GetStanding()).membership) is None:
            raise InputError("This account belongs to no company.")
        self.session.call(wire.Leave(membership.charter.id))
        withdraw_consent(self.session, membership.consent)
        return membership

    def remove(self, username: str) -> None:
        self.session.call(wire.RemoveMember(username))

    def people(self) -> list[wire.Person]:
        people = self.session.call(wire.ListPeople()).people
        return sorted(people, key=lambda one: (list(Role).index(one.role), one.username))
