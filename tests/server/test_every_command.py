"""Every command, from a stranger who has been told all the ids of the demo's account.

The requests are those that the demo's owner really sent, and others made up from each command's
type, so a new command is covered as soon as it has a handler.
"""

import os
import re
import uuid
from collections import defaultdict
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import msgspec
import pytest
from msgspec import inspect

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.login import PasswordLogin
from aionda_tui.account.session import TOKEN_SETTING
from aionda_tui.chat.service import Chat
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.demo import world
from aionda_tui.demo.archive import found_company
from aionda_tui.demo.drive import COLLEAGUE
from aionda_tui.drive.links import Links
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.protocol.chat.commands import SetReceipts
from aionda_tui.protocol.command import ReplyHead, RequestHead
from aionda_tui.protocol.drive.commands import BeginUpload, Right
from aionda_tui.protocol.errors import ErrorCode
from aionda_tui.protocol.transport.envelope import Codec
from aionda_tui.transport.channel import Channel
from server_stub.core import endpoint
from server_stub.handlers import ROUTER

OPEN = {
    *("ping", "opaque_register_init", "opaque_register_finish"),
    *("opaque_login_init", "opaque_login_finish", "start_new_password"),
    *("get_recovery_salt", "begin_recovery", "open_recovery", "finish_recovery"),
    *("share_fetch_meta", "share_unlock", "share_download_chunk", "share_confirm_download"),
}
FOR_THE_PASSWORD_ALONE = {
    *("get_vault", "register_device", "change_factors", "get_passkey_challenge", "check_passkey"),
    *("ask_approval", "get_approval", "reveal_approval"),
}
PUBLIC = {
    "identity_get",
    "get_public_key",
    "chat_list_devices",
    "chat_claim_bundles",
    "share_fetch_meta",
}
"""Their replies are meant to hold another's public keys, or what a link's id gives."""
WITHOUT_ANOTHERS_ID = {
    *("answer_approval", "reveal_approval", "check_passkey", "change_factors", "send_email"),
    *("archive_create", "archive_join", "archive_order", "create_alias"),
}
"""These can name only the caller's own challenge or company, or something new."""
UNSTEADY = {"tokens", "chat_prekeys", "sqlite_sequence"}
VIEWS = [
    *("get_vault", "list_aliases", "archive_people", "list_folders"),
    *("chat_list_conversations", "drive_list", "list_shared_folders", "list_emails"),
    *("list_vault_items", "get_device_activity"),
]
ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[a-z0-9.+-]+@[a-z.]+")


def made_up(kind, text):
    """A value of this type, with `text` wherever it fits."""
    match kind:
        case inspect.StructType() | inspect.NamedTupleType():
            fields = {one.name: made_up(one.type, text) for one in kind.fields if one.required}
            return kind.cls(**fields)
        case inspect.StrType():
            options = (text, str(uuid.uuid4()), "nobody", "nobody@example.test", "0" * 64, "")
            return next((one for one in options if re.search(kind.pattern or "", one)), text)
        case inspect.BytesType():
            return bytes(kind.min_length or min(kind.max_length or 32, 32))
        case inspect.IntType():
            return max(kind.ge or 0, min(1, kind.le or 1))
        case inspect.ListType() | inspect.VarTupleType():
            return [made_up(kind.item_type, text)]
        case inspect.TupleType():
            return tuple(made_up(one, text) for one in kind.item_types)
        case inspect.UnionType():
            return made_up(kind.types[0], text)
        case inspect.EnumType():
            return next(iter(kind.cls))
        case inspect.LiteralType():
            return kind.values[0]
    return {inspect.BoolType: True, inspect.DictType: {}}[type(kind)]


def tables(db):
    names = db.column("SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: set(db.rows(f"SELECT * FROM {name}")) for name in set(names) - UNSTEADY}


def do_what_the_demo_does_not(owner):
    drive = Drive(owner).refresh()
    folder = drive.create_folder(drive.tree.root, "Walk")
    file = Uploader(drive).put_bytes(b"text", drive.tree.root, "file")
    drive.move(file, folder)
    file = drive.tree.find("/Walk/file")
    drive.share(file, COLLEAGUE, next(iter(Right)))
    Links(drive).create(file)
    upload = BeginUpload(str(uuid.uuid4()), None, str(uuid.uuid4()), stored_size=32)
    owner.call(upload, "unfinished")
    owner.call(SetReceipts(enabled=True), "receipts")


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    sent, servers, call, server = defaultdict(list), [], Channel.call, world.Server

    def recording(channel, command, *more):
        sent[command.command_name()].append(command)
        return call(channel, command, *more)

    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Channel, "call", recording)
            patch.setattr(world, "Server", lambda it: servers.append(server(it)) or servers[0])
            owner = stack.enter_context(world.demo_session())
            do_what_the_demo_does_not(owner)
        services = servers[0].services
        theirs = tables(services.db)
        joining = Enrolment(tmp_path_factory.mktemp("p"), owner.profile.server, "eve", "password")
        stranger = joining.sign_up(RecoveryPhrase.generate())
        stack.callback(stranger.close)
        found_company(stranger)  # So that no role is lacking.
        Chat(stranger).publish()
        ids = {owner.profile.username}
        for rows in theirs.values():
            for column in zip(*sorted(rows, key=repr), strict=True):
                found = sorted(
                    {one for one in column if isinstance(one, str) and ID.fullmatch(one)}
                )
                ids.update(found[:12])
        services.db.rows("PRAGMA synchronous = OFF")
        yield SimpleNamespace(
            services=services,
            theirs=theirs,
            requests={name: requests(name, sent[name], ids) for name in ROUTER.routes},
            owner=owner.store.setting(TOKEN_SETTING, b""),
            stranger=stranger.store.setting(TOKEN_SETTING, b""),
            password=PasswordLogin(owner.channel, owner.profile.username, world.PASSWORD).token,
        )


def requests(name, sent, ids):
    kind = inspect.type_info(ROUTER.routes[name][0])
    templates = [*sent[:2], *sent[-1:], made_up(kind, "")]
    varied = [
        msgspec.structs.replace((sent or templates)[-1], **{field.name: made_up(field.type, text)})
        for field in kind.fields
        for text in ids
        if text.encode() in Codec.MSGPACK.encode(made_up(field.type, text))
    ]
    return templates + (varied[:3] if name in OPEN else varied)


def run(scene, token, command):
    head = RequestHead(cmd=command.command_name(), token=token, request_id=os.urandom(8).hex())
    payload = Codec.MSGPACK.flatten(head, command)
    reply, _ = endpoint._answer(scene.services, head, payload, Codec.MSGPACK, "", "127.0.0.1")
    outcome = Codec.MSGPACK.decode(reply, ReplyHead)
    assert outcome.error_code != ErrorCode.INTERNAL, command.command_name()
    return outcome, reply


def test_only_the_open_commands_work_without_a_login_and_few_by_password_alone(scene):
    for token, allowed in [
        (b"", OPEN),
        (bytes(32), OPEN),
        (scene.password.reveal(), OPEN | FOR_THE_PASSWORD_ALONE),
    ]:
        for name in set(ROUTER.routes) - allowed:
            codes = {run(scene, token, one)[0].error_code for one in scene.requests[name][:4]}
            assert codes - {ErrorCode.BAD_REQUEST} == {ErrorCode.AUTHENTICATION}, name
    assert {name for name, (one, _) in ROUTER.routes.items() if not one.needs_login} == OPEN


def test_no_command_reads_or_changes_another_accounts_data(scene):
    db = scene.services.db
    values = {one for rows in scene.theirs.values() for row in rows for one in row}
    secrets = {one[-24:] for one in values if isinstance(one, bytes) and len(set(one[-24:])) > 16}
    secrets |= {one.encode() for one in values if isinstance(one, str) and ID.fullmatch(one)}
    files = set(scene.services.config.data.glob("drive*/**/*"))

    def view():
        return {name: run(scene, scene.owner, scene.requests[name][0])[1] for name in VIEWS}

    before, told = view(), b""
    for name, commands in scene.requests.items():
        for command in commands:
            outcome, reply = run(scene, scene.stranger, command)
            if outcome.success and name not in PUBLIC:
                told += Codec.MSGPACK.encode(command)  # What she stores, she may read back.
                assert not [one for one in secrets if one in reply and one not in told], name
        now = tables(db)
        assert not [table for table, rows in scene.theirs.items() if rows - now[table]], name
    assert view() == before
    assert files <= set(scene.services.config.data.glob("drive*/**/*"))


def test_the_same_requests_do_reach_the_data_for_its_owner(scene):
    """Or the test above would pass on requests that are merely malformed."""

    def is_told_apart(command):
        with suppress(InterruptedError), scene.services.db.transaction():
            theirs, own = (run(scene, one, command)[0] for one in (scene.stranger, scene.owner))
            raise InterruptedError  # Rolls back.
        return own.success or own.message != theirs.message

    idle = {name for name, ones in scene.requests.items() if not any(map(is_told_apart, ones))}
    assert not idle - OPEN - WITHOUT_ANOTHERS_ID
