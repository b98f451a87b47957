"""A stand-in for the hosted service's `/mcp`, on loopback, as Aionda's public client shows it.

Its cryptography is written apart from the product's, and its keys are the published vectors.
"""

import base64
import gzip
import json
import os
import queue
import threading
import time
import uuid
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ed25519, mlkem, x25519
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from pqcrypto.kem import ml_kem_1024

from aionda_tui.account.hosted import Connection, hosted_link
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from tests.support.mailboxes import PASSWORD
from tests.support.vectors import HybridKem, McpEnvelope

API_KEY, VAULT_KEY, MASTER = "tmmcp_standin", McpEnvelope.vault_key_utf8, McpEnvelope.master_key
SYSTEM = ("inbox", "sent", "drafts", "spam", "trash")
ME = "me@aionda.example"


def b64(data):
    return base64.b64encode(data).decode()


def hkdf(secret, salt, info):
    return HKDF(hashes.SHA256(), 32, salt, info).derive(secret)


def detached(key, data):
    nonce = os.urandom(12)
    return nonce, AESGCM(key).encrypt(nonce, data, None)


def encrypt(key, data, layout="server"):
    nonce, sealed = detached(key, data)
    return nonce + (sealed[-16:] + sealed[:-16] if layout == "server" else sealed)


def decrypt(key, data):
    return AESGCM(key).decrypt(data[:12], data[28:] + data[12:28], None)


def field(key, data, layout):
    data = gzip.compress(data if isinstance(data, bytes) else data.encode())
    data = b"\xde\xad" + len(data).to_bytes(4, "big") + data
    return encrypt(key, data.ljust(max(256, 1 << (len(data) - 1).bit_length()), b"?"), layout).hex()


def envelope(key, data, version=2):
    """As the web app's encryptData writes it."""
    if version == 1:
        return b64(encrypt(key, data, "client"))
    salt = os.urandom(32)
    return b64(b"\2" + salt + encrypt(hkdf(key, salt, b"trashmail-contacts-v2"), data, "client"))


def new_key_pair():
    classical, (public, expanded) = x25519.X25519PrivateKey.generate(), ml_kem_1024.keygen()
    return SimpleNamespace(
        x25519_private=classical.private_bytes_raw(),
        x25519_public=classical.public_key().public_bytes_raw(),
        mlkem_expanded_private=bytes(expanded),
        mlkem_public=bytes(public),
    )


def encapsulate(pair):
    ephemeral = x25519.X25519PrivateKey.generate()
    quantum, ciphertext = mlkem.MLKEM1024PublicKey.from_public_bytes(
        pair.mlkem_public
    ).encapsulate()
    classical = ephemeral.exchange(x25519.X25519PublicKey.from_public_bytes(pair.x25519_public))
    return (
        hkdf(classical + quantum, None, b"trashmail-hybrid-kem-v1"),
        ephemeral.public_key().public_bytes_raw(),
        ciphertext,
    )


def content_key(form, mail_uuid, pair=HybridKem):
    """A key, and the `wrapped_ephemeral_key` that leads to it."""
    if form == "pack":
        key, (secret, ephemeral, ciphertext) = os.urandom(32), encapsulate(pair)
        return key, (b"\1" + ephemeral + ciphertext + encrypt(secret, key)).hex()
    if form in ("__DERIVED_KEY_ENCRYPTED__", b"__DERIVED_KEY_ENCRYPTED__".hex()):
        return hkdf(MASTER, b"trashmail-email-key-v1", mail_uuid.encode()), form
    return MASTER, form


class User:
    """Another user of the service, who can open what is encrypted to them."""

    def __init__(self):
        self._x25519, self._mlkem = (
            x25519.X25519PrivateKey.generate(),
            mlkem.MLKEM1024PrivateKey.generate(),
        )

    def public_keys(self):
        halves = {"x25519_public_key": self._x25519, "mlkem_public_key": self._mlkem}
        return {name: b64(key.public_key().public_bytes_raw()) for name, key in halves.items()}

    def _secret(self, ephemeral, ciphertext):
        classical = self._x25519.exchange(x25519.X25519PublicKey.from_public_bytes(ephemeral))
        return hkdf(
            classical + self._mlkem.decapsulate(ciphertext), None, b"trashmail-hybrid-kem-v1"
        )

    def open_grant(self, share):
        names = ("x25519_ephemeral", "mlkem_ciphertext", "key_nonce", "encrypted_folder_key")
        ephemeral, ciphertext, nonce, sealed = (base64.b64decode(share[name]) for name in names)
        return AESGCM(self._secret(ephemeral, ciphertext)).decrypt(nonce, sealed, None)

    def read(self, email, name):
        pack = bytes.fromhex(email["wrapped_ephemeral_key"])
        key = decrypt(self._secret(pack[1:33], pack[33:1601]), pack[1601:])
        padded = decrypt(key, bytes.fromhex(email[name]))
        return gzip.decompress(padded[6 : 6 + int.from_bytes(padded[2:6])]).decode()


class ToolError(Exception):
    """A code, a message, and how it travels: "tool", "rpc", or an HTTP status."""

    def __init__(self, code, message="Refused", form="tool", retry_after=None):
        self.code, self.message, self.form, self.retry_after = code, message, form, retry_after


class Mailbox:
    """The tools, each a method."""

    def __init__(self):
        self.emails, self.files, self.folders, self.shares, self.drafts = {}, {}, {}, {}, {}
        self.deas = {"1": {"dea_uid": "1", "address": ME, "from_name": "Me", "forwards": -1}}
        self.sent, self.results, self.signature = [], {}, None
        self.still_sending = False
        self.layout, self.page_limit, self.reading_marks_read = "webcrypto", 50, True
        self.allowed_folders, self.pair = None, HybridKem
        self._share_keys, self.outgoing, self.users = {}, {}, {"kim": User()}

    def add(
        self,
        subject,
        body="<p>Text.</p>",
        *,
        folder="inbox",
        form="pack",
        layout="server",
        files=(),
        headers="",
        **flags,
    ):
        mail_uuid = str(uuid.uuid4())
        key, wrapped = content_key(form, mail_uuid, self.pair)
        if folder in self.shares:
            key = os.urandom(32)  # The owner's: only the folder key leads to it.
            nonce, sealed = detached(self._share_keys[folder], key)
            flags |= {"rewrapped_key": b64(sealed), "key_nonce": b64(nonce)}
        attachments = []
        for name, data in files:
            own = (
                (key, wrapped) if folder in self.shares else content_key(form, mail_uuid, self.pair)
            )
            listed = {
                "uuid": str(uuid.uuid4()),
                "wrapped_ephemeral_key": own[1],
                "size_bytes": len(data),
            }
            listed |= {
                "encrypted_filename": field(own[0], name, layout),
                "encrypted_mimetype": field(own[0], "text/plain", layout),
            }
            self.files[listed["uuid"]] = listed | {
                "email_uuid": mail_uuid,
                "encrypted_content": field(own[0], data, layout),
            }
            attachments.append(listed)
        received = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(minutes=len(self.emails))
        fields = {
            "subject": subject,
            "from": "Sam <sam@example.org>",
            "to": flags.pop("to", ME),
            "body": body,
        }
        self.emails[mail_uuid] = {
            **{f"encrypted_{name}": field(key, value, layout) for name, value in fields.items()},
            "uuid": mail_uuid,
            "wrapped_ephemeral_key": wrapped,
            "encrypted_headers": field(key, headers, layout) if headers else None,
            "encrypted_body_text": None,
            "received_at": f"{received:%Y-%m-%d %H:%M:%S}",
            "is_read": True,
            "is_starred": 0,
            "is_deleted": False,
            "thread_id": None,
            "has_attachments": bool(files),
            "attachments": attachments,
            **flags,
        }
        self.move_email(mail_uuid, folder)
        return self.emails[mail_uuid]

    def add_folder(self, name, parent=None):
        made = self.create_folder(b64(encrypt(MASTER, name.encode())))["uuid"]
        self.folders[made]["parent_uuid"] = parent
        return made

    def add_share(self, owner, name=None, **rights):
        folder, (secret, ephemeral, ciphertext) = str(uuid.uuid4()), encapsulate(self.pair)
        self._share_keys[folder] = os.urandom(32)
        nonce, sealed = detached(secret, self._share_keys[folder])
        keys = {
            "encrypted_folder_key": sealed,
            "key_nonce": nonce,
            "x25519_ephemeral": ephemeral,
            "mlkem_ciphertext": ciphertext,
        }
        self.shares[folder] = {
            "folder_uuid": folder,
            "owner_username": owner,
            "can_read": 1,
            "share_uuid": f"share-{folder}",
            "folder_encrypted_name": b64(
                encrypt(self._share_keys[folder], name.encode()) if name else os.urandom(40)
            ),
            **rights,
        }
        self.shares[folder] |= {name: b64(value) for name, value in keys.items()}
        return folder

    def add_draft(self, content, draft_id=None):
        return self.save_draft(
            ":".join(part.hex() for part in detached(MASTER, json.dumps(content).encode())),
            draft_id,
        )["draft_id"]

    def open_drafts(self):
        parts = (
            map(bytes.fromhex, one["encrypted_content"].split(":")) for one in self.drafts.values()
        )
        return [json.loads(AESGCM(MASTER).decrypt(*pair, None)) for pair in parts]

    def inside(self, folder):
        found = [
            one
            for one in self.emails.values()
            if (one["folder_uuid"] or one["folder_type"]) == folder
        ]
        return sorted(found, key=lambda one: str(one["received_at"]), reverse=True)

    def _counts(self, folder):
        return {
            "email_count": len(self.inside(folder)),
            "unread_count": sum(not one["is_read"] for one in self.inside(folder)),
        }

    def _email(self, email_uuid):
        if email_uuid not in self.emails:
            raise ToolError(None, "Email not found")
        return self.emails[email_uuid]

    def get_vault_keys(self):
        private = self.pair.x25519_private + self.pair.mlkem_expanded_private
        nonce, sealed = detached(MASTER, private)
        keys = {
            "wrapped_master_key": McpEnvelope.wrapped_master_key,
            "encrypted_private_key": sealed
            if self.layout == "webcrypto"
            else encrypt(MASTER, private),
            "private_key_iv": nonce,
            "x25519_public_key": self.pair.x25519_public,
            "mlkem_public_key": self.pair.mlkem_public,
        }
        named = {"mcp_key_uuid": McpEnvelope.key_uuid, "private_key_layout": self.layout}
        return {
            "success": True,
            "data": {name: value.hex() for name, value in keys.items()} | named,
        }

    def list_folders(self):
        return {
            "system_folders": [
                {"name": one, "type": "system", **self._counts(one)} for one in SYSTEM
            ],
            "custom_folders": [folder | self._counts(one) for one, folder in self.folders.items()],
            "shared_folders": {
                "incoming": [share | self._counts(one) for one, share in self.shares.items()],
                "outgoing": list(self.outgoing.values()),
            },
        }

    def list_emails(self, folder, limit, offset):
        assert folder in SYSTEM or folder.startswith("folder:")
        if self.allowed_folders is not None and folder not in self.allowed_folders:
            raise ToolError(196)
        found, full = (
            self.inside(folder.removeprefix("folder:")),
            ("encrypted_body", "encrypted_headers", "attachments"),
        )
        page = found[offset : offset + min(limit, self.page_limit)]
        return {
            "emails": [{name: one[name] for name in one.keys() - full} for one in page],
            "total": len(found),
        }

    def read_email(self, email_uuid):
        email = self._email(email_uuid)
        answer = dict(email)
        email["is_read"] |= self.reading_marks_read
        return answer

    def get_attachment(self, attachment_uuid):
        return self.files[attachment_uuid]

    def mark_read(self, email_uuid):
        self._email(email_uuid)["is_read"] = True
        return {"marked": "read"}

    def mark_unread(self, email_uuid):
        self._email(email_uuid)["is_read"] = False
        return {"marked": "unread"}

    def move_email(self, email_uuid, target_folder):
        assert target_folder in (*SYSTEM, *self.folders, *self.shares)
        place = (target_folder, None) if target_folder in SYSTEM else ("custom", target_folder)
        self._email(email_uuid).update(
            folder_type=place[0], folder_uuid=place[1], is_deleted=target_folder == "trash"
        )
        return {"moved_to": target_folder}

    def delete_email(self, email_uuid):
        del self.emails[self._email(email_uuid)["uuid"]]
        return {"deleted": True}

    def create_folder(self, encrypted_name):
        made = str(uuid.uuid4())
        self.folders[made] = {"uuid": made, "encrypted_name": encrypted_name, "parent_uuid": None}
        return {"uuid": made}

    def get_recipient_keys(self, recipient_username):
        if recipient_username not in self.users:
            raise ToolError(None, "User not found")
        return self.users[recipient_username].public_keys()

    def share_folder(self, **share):
        assert share["folder_uuid"] in self.folders
        made = str(uuid.uuid4())
        self.outgoing[made] = share | {"share_uuid": made}
        return {"share_uuid": made, "shared": True}

    def update_share_permissions(self, share_uuid, role_preset):
        self.outgoing[share_uuid]["role_preset"] = role_preset
        return {"updated": True}

    def revoke_share(self, share_uuid):
        return {"revoked": bool(self.outgoing.pop(share_uuid))}

    def get_email_key(self, email_uuid):
        return {"wrapped_ephemeral_key": self._email(email_uuid)["wrapped_ephemeral_key"]}

    def deliver_to_shared_folder(self, email_uuid, share_uuid, owner_wrapped_key, **rewrapped):
        folder = share_uuid.removeprefix("share-")
        assert self.shares[folder]["can_move_in"]
        self._copy(email_uuid, folder, wrapped_ephemeral_key=owner_wrapped_key, **rewrapped)
        return {"delivered": True}

    def copy_from_shared_folder(self, email_uuid, target_folder, new_wrapped_ephemeral_key, **keys):
        if keys != {
            "target_x25519_public_key": self.pair.x25519_public.hex(),
            "target_mlkem_public_key": self.pair.mlkem_public.hex(),
        }:
            raise ToolError(193 if keys else 192)
        own = {"wrapped_ephemeral_key": new_wrapped_ephemeral_key, "rewrapped_key": None}
        return {"new_email_uuid": self._copy(email_uuid, target_folder, **own)}

    def _copy(self, email_uuid, folder, **changes):
        made = str(uuid.uuid4())
        self.emails[made] = self._email(email_uuid) | changes | {"uuid": made}
        self.move_email(made, folder)
        return made

    def send_email(self, idempotency_key, **arguments):
        if arguments["from_identity"] not in (one["address"] for one in self.deas.values()):
            raise ToolError(198)
        if self.still_sending and idempotency_key in self.results:
            raise ToolError(201)
        if idempotency_key not in self.results:
            self.results[idempotency_key] = arguments
            self.sent.append(arguments)
            self.add(
                arguments["subject"],
                arguments["body"],
                folder="sent",
                form="__MASTER_KEY_ENCRYPTED__",
                layout="client",
            )
        if self.results[idempotency_key] != arguments:
            raise ToolError(201)
        return {"message_id": idempotency_key, "sent": True}

    def reply_email(self, **arguments):
        self._email(arguments["email_uuid"])
        assert "bcc" not in arguments
        return self.send_email(**arguments)

    def save_draft(self, encrypted_content, draft_id=None):
        draft_id = draft_id or str(uuid.uuid4())
        self.drafts[draft_id] = {
            "uuid": draft_id,
            "encrypted_content": encrypted_content,
            "updated_at": "2026-02-01T10:00:00Z",
        }
        return {"draft_id": draft_id, "saved": True}

    def list_drafts(self, limit, offset):
        return {"drafts": list(self.drafts.values())[offset : offset + min(limit, self.page_limit)]}

    def get_draft(self, draft_id):
        if draft_id not in self.drafts:
            raise ToolError(None, "Draft not found")
        return self.drafts[draft_id]

    def delete_draft(self, draft_id):
        return {"deleted": bool(self.drafts.pop(draft_id))}

    def list_deas(self):
        return {"deas": list(self.deas.values())}

    def create_dea(self, name, domain="aionda.example", forwards=-1, expire=0):
        self.deas[name] = {
            "dea_uid": name,
            "address": f"{name}@{domain}",
            "from_name": "",
            "forwards": forwards,
            "expire": expire,
        }
        return self.deas[name] | {"created": True}

    def update_dea(self, dea_uid, **changes):
        self.deas[dea_uid] |= changes
        return {"updated": True}

    def delete_dea(self, dea_uid):
        return {"deleted": bool(self.deas.pop(dea_uid))}

    def get_default_signature(self):
        nonce, sealed = detached(MASTER, (self.signature or "").encode())
        data = {
            "has_signature": bool(self.signature),
            "encrypted_content_html": b64(sealed),
            "iv": b64(nonce),
        }
        return {"success": True, "data": data | {"auto_insert_new": 1, "auto_insert_reply": 1}}


class Calendars:
    """The tools that list calendars and events. `schemas` is what `tools/list` says of them."""

    def __init__(self):
        self.calendars, self.shared_calendars, self.events = {}, {}, {}
        self.calendar_keys, self.schemas, self.queries = {}, {}, []

    def add_calendar(self, name):
        made, key = str(uuid.uuid4()), os.urandom(32)
        self.calendar_keys[made] = key
        self.calendars[made] = {
            "uuid": made,
            "color": "#f00",
            "is_default": not self.calendars,
            "encrypted_calendar_key": envelope(MASTER, key),
            "encrypted_name": b64(encrypt(key, name.encode(), "client")),
        }
        return made

    def share_calendar(self, owner, name):
        made, (secret, ephemeral, ciphertext) = str(uuid.uuid4()), encapsulate(self.pair)
        nonce, sealed = detached(secret, name.encode())
        self.shared_calendars[made] = {
            "share_uuid": f"share-{made}",
            "calendar_uuid": made,
            "owner_username": owner,
            "can_read": 1,
            "encrypted_display_name": b64(sealed),
            "display_name_nonce": b64(nonce),
            "x25519_ephemeral": b64(ephemeral),
            "mlkem_ciphertext": b64(ciphertext),
        }
        return made

    def add_event(self, calendar, title, start, end, *, under=MASTER, version=2, **more):
        made, key = str(uuid.uuid4()), os.urandom(32)
        secret = {name: more.pop(name, "") for name in ("description", "location", "attendees")}
        self.events[made] = {
            "uuid": made,
            "calendar_uuid": calendar,
            "wrapped_key": envelope(under, key, version),
            "start_time": start,
            "end_time": end,
            "is_all_day": False,
            "status": "confirmed",
            **{
                f"encrypted_{name}": b64(encrypt(key, text.encode(), "client")) if text else None
                for name, text in (secret | {"title": title}).items()
            },
            **more,
        }
        return self.events[made]

    def _events_in(self, calendars):
        return [one for one in self.events.values() if one["calendar_uuid"] in calendars]

    def _counted(self, calendars):
        return [one | {"event_count": len(self._events_in([x]))} for x, one in calendars.items()]

    def list_calendars(self):
        return {"calendars": self._counted(self.calendars)}

    def list_shared_calendars(self):
        return {"incoming": self._counted(self.shared_calendars)}

    def list_events(self, **query):
        self.queries.append(query)
        return {"events": self._events_in(self.calendars)}

    def list_shared_events(self):
        return {"events": self._events_in(self.shared_calendars)}


class Service(Mailbox, Calendars):
    """`faults` maps a tool to an error to give, or to a function to call after it has run."""

    def __init__(self, directory):
        Mailbox.__init__(self)
        Calendars.__init__(self)
        self.directory, self.api_key, self.key_id, self.signs = (
            directory,
            API_KEY,
            "prod-test",
            False,
        )
        self.calls, self.wire, self.sessions, self.faults, self.listeners = [], b"", [], {}, []
        self.alter = lambda body: body
        self._signing_key, self._lock = ed25519.Ed25519PrivateKey.generate(), threading.Lock()
        self._server = ThreadingHTTPServer(
            ("127.0.0.1", 0), type("Handler", (_Handler,), {"service": self})
        )
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.publish(None)
        self._server.shutdown()
        self._server.server_close()

    def key_file(self, valid_until="2099-01-01T00:00:00Z"):
        der = self._signing_key.public_key().public_bytes(
            serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
        )
        key = {
            "algorithm": "Ed25519",
            "public_key": b64(der),
            "valid_from": "2020-01-01T00:00:00Z",
            "valid_until": valid_until,
        }
        return json.dumps({"keys": {self.key_id: key | {"warn_after": None}}}).encode()

    def connect(self, name="default", key_file=None, **changes):
        link = hosted_link(self.url, parse_server_keys(key_file) if key_file else None)
        keys = {"api_key": API_KEY, "vault_key": VAULT_KEY, "password": PASSWORD} | changes
        return Mail(Connection(self.directory / "profiles" / name, link, **keys).open())

    def event_subscribe(self, topics, x25519_public_key, mlkem_public_key):
        return {
            "mercure_url": f"{self.url}/hub",
            "subscriber_jwt": "jwt",
            "topics": [f"{one}.7" for one in topics],
        }

    def publish(self, event=b'data: {"encrypted": "AA=="}\n\n'):
        for listener in self.listeners:
            listener.put(event)

    def answer(self, headers, request):
        """A status, a body and more headers."""
        reply = {"jsonrpc": "2.0", "id": request.get("id")}
        if headers["Authorization"] != f"Bearer {self.api_key}":
            self.calls.append("unauthorised")
            return 401, {"error": "Unauthorized"}, {}
        if request["method"] == "initialize":
            assert request["params"]["protocolVersion"] == "2025-03-26"
            self.sessions = [*self.sessions[-9:], str(uuid.uuid4())]
            return (
                200,
                reply | {"result": {"capabilities": {}}},
                {"Mcp-Session-Id": self.sessions[-1]},
            )
        if headers["Mcp-Session-Id"] not in self.sessions:
            return (
                200,
                reply | {"error": {"code": -32000, "message": "Invalid or expired session"}},
                {},
            )
        if "id" not in request:
            return 202, None, {}
        if request["method"] == "tools/list":
            tools = [{"name": name, "inputSchema": one} for name, one in self.schemas.items()]
            return 200, reply | {"result": {"tools": tools}}, {}
        tool, fault = request["params"]["name"], self.faults.get(request["params"]["name"])
        self.calls.append(tool)
        try:
            if isinstance(fault, ToolError):
                raise fault
            with self._lock:
                result = {
                    "content": [
                        {
                            "type": "text",
                            "text": json.dumps(
                                getattr(self, tool)(**request["params"]["arguments"])
                            ),
                        }
                    ]
                }
        except ToolError as error:
            if isinstance(error.form, int):
                return (
                    error.form,
                    None,
                    {"Retry-After": error.retry_after} if error.retry_after else {},
                )
            if error.form == "rpc":
                return (
                    200,
                    reply
                    | {
                        "error": {
                            "code": -32000,
                            "message": error.message,
                            "data": {"error_code": error.code},
                        }
                    },
                    {},
                )
            text = json.dumps({"error_code": error.code, "message": error.message})
            result = {"isError": True, "content": [{"type": "text", "text": text}]}
        return 0 if callable(fault) and fault() else 200, reply | {"result": result}, {}

    def signature_headers(self, body):
        now = int(time.time())
        signature = b64(self._signing_key.sign(b"%b|%d" % (body, now)))
        return (
            {
                "X-Aionda-Signature": signature,
                "X-Aionda-Timestamp": now,
                "X-Aionda-Key-Id": self.key_id,
            }
            if self.signs
            else {}
        )


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        assert self.path == "/mcp"
        service, sent = self.service, self.rfile.read(int(self.headers["Content-Length"]))
        service.wire += bytes(self.headers) + sent
        status, reply, headers = service.answer(self.headers, json.loads(sent))
        if not status:
            return  # The reply is lost.
        body = json.dumps(reply).encode() if reply else b""
        headers, body = headers | service.signature_headers(body), service.alter(body)
        self._begin(status, headers | {"Content-Length": len(body)})
        self.wfile.write(body)

    def do_GET(self):
        assert self.path == "/hub?topic=email.received.7&authorization=jwt"
        self._begin(200, {"Content-Type": "text/event-stream"})
        self.service.listeners.append(events := queue.Queue())
        while event := events.get():
            self.wfile.write(event)

    def _begin(self, status, headers):
        self.send_response_only(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
