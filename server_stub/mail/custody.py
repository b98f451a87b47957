"""§9.3, §9.4: mail that enters or leaves a shared folder, and the role that each step takes."""

from collections.abc import Sequence

from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import commands as wire
from aionda_tui.protocol.mail.folder_shares import FileEmails, Handover, Right, SharedKey
from server_stub.core.routing import Call
from server_stub.mail.aliases import Aliases
from server_stub.mail.contents import Stored
from server_stub.mail.shared_folders import Membership, SharedFolders, no_such_folder, stale


class Custody:
    """The caller's changes to mail. Methods that write expect to run inside a transaction."""

    def __init__(self, call: Call) -> None:
        self._services = call.services
        self._db = call.services.db
        self._me = call.account.id
        self._mailbox = call.services.mailbox(self._me)
        self._folders = SharedFolders(call)

    def store(self, emails: Sequence[wire.NewMail]) -> None:
        """Mail for a folder that the caller may not add to goes to their archive."""
        seats = {
            folder: seat
            for folder in {new.state.folder for new in emails}
            if (seat := self._folders.membership(folder)) and Right.SUBMIT in seat.role.rights
        }
        bound = [new for new in emails if new.state.folder in seats]
        known = self._mailbox.stored([new.state.uuid for new in bound])
        self._mailbox.store(emails)
        for new in {one.state.uuid: one for one in bound if one.state.uuid not in known}.values():
            self._give(new.state.uuid, seats[new.state.folder], new.content.shared_key)

    def update(self, request: wire.UpdateEmails) -> None:
        """A move that takes keys is refused here, and comes again as `file`."""
        target = request.folder
        into_shared = target is not None and self._folders.membership(target) is not None
        if target is not None and (into_shared or self._mailbox.has_folder(target)):
            for row in self._mailbox.stored(request.uuids).values():
                if row.folder != target and (into_shared or row.shared):
                    raise stale()
        self._mailbox.update(request)

    def delete(self, uuids: Sequence[str]) -> None:
        for row in self._mailbox.stored(uuids).values():
            if row.shared:
                self._take(row, b"")
        self._mailbox.delete(uuids)

    def file(self, request: FileEmails) -> None:
        seat = self._folders.membership(request.folder)
        if seat:
            seat.require(Right.SUBMIT)
        elif not self._mailbox.has_folder(request.folder):
            raise no_such_folder()
        for email in request.emails:
            row = self._mailbox.stored([email.uuid]).get(email.uuid)
            if row and (email.copy_as or not row.shared or row.folder != request.folder):
                self._hand_over(row, email, request.folder, seat)

    def _hand_over(
        self, row: Stored, email: Handover, folder: str, seat: Membership | None
    ) -> None:
        if seat is None and not email.wrapped_ephemeral_key:
            raise stale()
        uuid = email.copy_as or email.uuid
        if email.copy_as:
            self._mailbox.copy(row, uuid, email.wrapped_ephemeral_key)
        elif row.shared:
            self._take(row, email.wrapped_ephemeral_key)
        self._mailbox.forget_others_aliases([uuid])
        if seat:
            self._give(uuid, seat, email.shared_key)
        else:
            self._mailbox.place(uuid, folder, None)

    def _give(self, uuid: str, seat: Membership, key: SharedKey | None) -> None:
        """From the caller's own mail to every member of the folder."""
        if key is None or (key.folder, key.generation) != (seat.folder, seat.generation):
            raise stale()
        shared = self._db.value(
            "INSERT INTO shared_mail (folder, holder, alias, generation, key_nonce, rewrapped_key)"
            " SELECT ?, id, '', ?, ?, ? FROM mail"
            " WHERE account = ? AND uuid = ? RETURNING id",
            *(seat.folder, key.generation, key.key_nonce, key.rewrapped_key),
            *(self._me, uuid),
        )
        self._mailbox.place(uuid, seat.folder, shared)
        owner = self._services.mailbox(seat.owner)
        owner.link([shared], unread=True)
        owner.hold(shared)
        # Members see the address that it came to only if that is one of the owner's.
        owner.forget_others_aliases([uuid])
        self._db.run(
            "UPDATE shared_mail SET alias = (SELECT alias FROM mail WHERE id = holder) WHERE id = ?",
            shared,
        )
        self._db.run(
            "UPDATE mail SET alias = (SELECT alias FROM shared_mail WHERE id = ?1)"
            " WHERE shared = ?1 AND alias = ''",
            shared,
        )
        for member in set(self._others(seat.folder)) - {seat.owner}:
            self._services.mailbox(member).link([shared], unread=True)

    def _take(self, row: Stored, wrapped_key: bytes) -> None:
        """From every member of the folder to the caller's own mail."""
        self._seat(row).require(Right.EDIT)
        self._mailbox.hold(row.shared, wrapped_key)
        for member in self._others(row.folder):
            mailbox = self._services.mailbox(member)
            if (theirs := mailbox.stored([row.uuid]).get(row.uuid)) and theirs.shared == row.shared:
                mailbox.delete([row.uuid], may_return=True)
        self._mailbox.place(row.uuid, row.folder, None)
        self._db.run("DELETE FROM shared_mail WHERE id = ?", row.shared)

    def address_for_answer(self, uuid: str, thread: Sequence[bytes]) -> str:
        """Checks that the caller may answer this message. Returns the address, if any, that the
        folder's owner lends for that: the disposable one that it came to."""
        row = self._mailbox.stored([uuid]).get(uuid)
        if row is None or not row.shared:
            return ""
        owner = self._seat(row).require(Right.REPLY).owner
        [(address, id_hash)] = self._db.rows(
            "SELECT shared_mail.alias, id_hash FROM shared_mail JOIN mail ON mail.id = holder"
            " WHERE shared_mail.id = ?",
            row.shared,
        )
        # A message without a Message-ID is known by its UUID, and no reply can name it.
        in_thread = id_hash in thread[:-1] or id_hash == wire.nameless_hash(uuid)
        alias = Aliases(self._db, self._services.config).find(address)
        return alias.address if in_thread and alias and alias.account.id == owner else ""

    def note_answered(self, uuid: str) -> None:
        """So that no other member answers it again."""
        if (row := self._mailbox.stored([uuid]).get(uuid)) and row.shared:
            for member in self._others(row.folder):
                answered = wire.UpdateEmails(uuids=[uuid], is_answered=True)
                self._services.mailbox(member).update(answered)

    def _seat(self, row: Stored) -> Membership:
        if (seat := self._folders.membership(row.folder)) is None:
            raise RefusedError(ErrorCode.FORBIDDEN, "The folder is no longer shared with you.")
        return seat

    def _others(self, folder: str) -> list[int]:
        return [one for one in self._folders.members(folder) if one != self._me]
