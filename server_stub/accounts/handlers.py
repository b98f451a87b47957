"""§4: sign-up and login."""

import math
from contextlib import suppress

from msgspec.structs import replace

from aionda_tui import __version__
from aionda_tui.base import limits
from aionda_tui.base.errors import AuthenticationError, IntegrityError
from aionda_tui.base.network import network_of
from aionda_tui.base.text import counted
from aionda_tui.crypto import kem
from aionda_tui.crypto.factors import is_proof
from aionda_tui.crypto.identity.signatures import login_statement
from aionda_tui.crypto.opaque import WRONG_CREDENTIALS
from aionda_tui.crypto.signing import VerifyKey
from aionda_tui.protocol.account import commands as wire
from aionda_tui.protocol.command import Done
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.registry import opaque_identifier
from server_stub.core.routing import Call, Router
from server_stub.factors.changes import check_list
from server_stub.mail.aliases import OPERATORS_NAMES, is_alias_name_taken
from server_stub.services import Handshake

router = Router()
_HANDSHAKE_OVER = "The login has expired or used up its attempts. Start again."
_OWN_KEY = (
    "This device did not prove its own key. If it runs an earlier aionda than it once did,"
    " upgrade. Otherwise enrol it again with `aionda login USER --again`."
)


@router.handles(wire.Ping)
def ping(call: Call, _request: wire.Ping) -> wire.Pong:
    config = call.services.config
    return wire.Pong(version=__version__, domain=config.domain, needs_invite=config.needs_invite)


@router.handles(wire.RegisterInit)
def register_init(call: Call, request: wire.RegisterInit) -> wire.RegistrationStarted:
    services = call.services
    _check_signup(call, request.username)
    if services.config.needs_invite:
        services.invites.check(request.invite)
    # For a name in use this would be an OPRF oracle outside the login's rate limit.
    username = request.username
    if services.accounts.by_name(username) or is_alias_name_taken(services.db, username):
        raise _name_taken()
    response = services.identity.opaque.registration_response(
        opaque_identifier(request.username, request.account_id), request.request
    )
    return wire.RegistrationStarted(registration_response=response)


@router.handles(wire.RegisterFinish)
def register_finish(call: Call, request: wire.RegisterFinish) -> Done:
    services, vault = call.services, request.vault
    _check_signup(call, request.username)
    public_key = kem.PublicKey(vault.x25519_public_key, vault.mlkem_public_key)
    public_key.encapsulate()  # A key that cannot be encrypted to would block mail to others too.
    if public_key.fingerprint() != vault.fingerprint:
        raise RefusedError(ErrorCode.BAD_REQUEST, "The fingerprint is not that of the keys.")
    check_list(vault.factors, vault.authority_key)
    record = services.identity.opaque.record(request.record)
    with services.db.transaction():
        existing = services.accounts.by_name(request.username)
        if is_alias_name_taken(services.db, request.username):
            raise _name_taken()
        if existing is None:
            if services.config.needs_invite:
                services.invites.spend(request.invite)
            account = services.accounts.create(request, record)
            services.chains.append(account, vault, request.records)
            services.accounts.log("signup", account, call.address)
        elif existing.uuid != request.account_id or services.accounts.vault(existing) != vault:
            raise _name_taken()  # Otherwise this is a repeat after a lost reply.
    return Done()


@router.handles(wire.LoginInit)
def login_init(call: Call, request: wire.LoginInit) -> wire.LoginStarted:
    services, username = call.services, request.username
    network = network_of(call.address)
    refuse_if_limited(call, services.logins_by_address.charge(network))
    session_id = request.session_id or services.handshakes.add(Handshake(username, network))
    handshake = services.handshakes.get(session_id)
    if (
        handshake is None
        or handshake.username != username
        or handshake.attempts >= limits.HANDSHAKE_ATTEMPTS
    ):
        raise RefusedError(ErrorCode.AUTHENTICATION, _HANDSHAKE_OVER)
    handshake.attempts += 1
    account = services.accounts.by_name(username)
    handshake.password_slot = services.accounts.password_slot(account)
    identifier = opaque_identifier(username, handshake.password_slot)
    attempt = services.identity.opaque.start_login(
        identifier, services.accounts.opaque_record(username), request.request
    )
    # The answer lets the client test one password and walk away. So each one counts as a
    # failure, for unknown names too, until the login is finished.
    refuse_if_limited(call, services.logins_by_pair.charge(f"{username} {network}"), username)
    refuse_if_limited(call, services.logins_by_account.charge(username), username)
    handshake.attempt = attempt
    services.accounts.log("login_started", account, call.address)
    return wire.LoginStarted(session_id=session_id, response=attempt.response)


@router.handles(wire.LoginFinish)
def login_finish(call: Call, request: wire.LoginFinish) -> wire.LoggedIn:
    services = call.services
    handshake = services.handshakes.get(request.session_id)
    attempt = handshake.attempt if handshake else None
    if handshake is None or attempt is None:
        raise RefusedError(ErrorCode.AUTHENTICATION, _HANDSHAKE_OVER)
    handshake.attempt = None
    account, token = services.accounts.by_name(handshake.username), None
    with suppress(AuthenticationError, IntegrityError):
        token = attempt.finish(request.proof)
    if account is None or token is None or services.handshakes.take(request.session_id) is None:
        services.accounts.log("login_failed", account, call.address)
        raise RefusedError(ErrorCode.AUTHENTICATION, WRONG_CREDENTIALS)
    services.logins_by_account.refund(account.username)
    services.logins_by_address.refund(handshake.network)
    services.logins_by_pair.refund(f"{account.username} {handshake.network}")
    with services.db.transaction():
        if services.accounts.password_slot(account) != handshake.password_slot:
            raise RefusedError(ErrorCode.AUTHENTICATION, WRONG_CREDENTIALS)  # Changed meanwhile.
        services.accounts.add_token(account, token)
        services.accounts.log("login", account, call.address)
    return wire.LoggedIn(account_id=account.uuid, address=services.accounts.address_of(account))


@router.handles(wire.GetVault)
def get_vault(call: Call, _request: wire.GetVault) -> wire.StoredVault:
    with call.services.db.transaction():  # So that the list and the chain are of one moment.
        chain = call.services.chains.shown_to_owner(call.account, whole=call.login.device is None)
        return replace(call.services.accounts.vault(call.account), chain=chain)


@router.handles(wire.RegisterDevice)
def register_device(call: Call, request: wire.RegisterDevice) -> Done:
    accounts, login = call.services.accounts, call.login
    with call.services.db.transaction():
        vault = accounts.vault(login.account)
        key, device = VerifyKey(vault.authority_key), request.device_id
        proven = is_proof(key, device, login.token_digest, request.vault_proof)
        if not proven or login.device not in (None, device) or not vault.factors.device(device):
            raise RefusedError(ErrorCode.FORBIDDEN, "This device is not one of the account's.")
        _require_own_key(call, request)
        accounts.register_device(login, device)
    return Done()


def _require_own_key(call: Call, request: wire.RegisterDevice) -> None:
    """A removed device has the master key too. Only this shows which device is calling."""
    device, proof = request.device_id, request.device_proof
    keys = call.services.chains.keys_of(call.account, device)
    statement = login_statement(call.account.uuid, device, call.login.token_digest)
    if keys and not (proof and keys.signed(statement, proof)):
        raise RefusedError(ErrorCode.AUTHENTICATION, _OWN_KEY)


@router.handles(wire.ListAuthEvents)
def list_auth_events(call: Call, _request: wire.ListAuthEvents) -> wire.AuthEvents:
    return wire.AuthEvents(events=call.services.accounts.events(call.account))


@router.handles(wire.GetEventTicket)
def get_event_ticket(call: Call, _request: wire.GetEventTicket) -> wire.Ticket:
    return wire.Ticket(ticket=call.services.tickets.add(call.login))


def _check_signup(call: Call, username: str) -> None:
    config = call.services.config
    if not config.signup_open:
        raise RefusedError(
            ErrorCode.BAD_REQUEST, "This server takes no new accounts. Ask its operator."
        )
    refuse_if_limited(call, call.services.signups.charge(network_of(call.address)))
    if wire.check_username(username, new=True) in OPERATORS_NAMES and config.is_public:
        raise _name_taken()


def _name_taken() -> RefusedError:
    return RefusedError(ErrorCode.NAME_TAKEN, "That user name is taken.")


def refuse_if_limited(call: Call, wait: float, username: str = "") -> None:
    if not wait:
        return
    accounts = call.services.accounts
    if not call.services.logged_limits.charge(
        network_of(call.address)
    ):  # A flood must not fill the log.
        accounts.log("rate_limited", accounts.by_name(username), call.address)
    minutes = counted(math.ceil(wait / limits.MINUTE), "minute")
    raise RefusedError(ErrorCode.RATE_LIMIT, f"Too many attempts. Try again in {minutes}.")
