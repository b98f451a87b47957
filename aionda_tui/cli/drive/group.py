"""`drive`: files, folders and shares. Its link commands are in `drive_links`."""

import re
from datetime import UTC, datetime
from pathlib import Path

import click

from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.base.text import counted, human_size
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.cli.drive.links import COMMANDS
from aionda_tui.cli.drive.session import DriveGroup, force_option, open_drive, showing_progress
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.drive import names
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.keys import public_key
from aionda_tui.drive.progress import Progress
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry, Tree
from aionda_tui.drive.upload import Uploader
from aionda_tui.protocol.drive.commands import GetPerson, Right


@click.group(cls=DriveGroup, commands=COMMANDS)
def drive() -> None:
    """Encrypted files. REMOTE is /folder/file, or @user/folder/file for what is shared with you."""


def _to_read(tree: Tree, path: str) -> Entry:
    """The "@user" may be left out where only one thing can be meant."""
    if tree.descend(path)[1]:
        shared = [tree.descend(f"{top.name}/{path}") for top in tree.tops()[1:]]
        if len(found := [entry for entry, missing in shared if not missing]) == 1:
            return found[0]
    return tree.find(path)


class _Copy:
    """A folder's copy that is run again finds its destination there, and must not go inside it."""

    def __init__(self, files: Drive, *ends: object) -> None:
        self._store, self._ends = files.session.store, ascii(ends)
        self.was_begun = bool(
            self._store.value("SELECT 1 FROM drive_unfinished_copies WHERE copy = ?", self._ends)
        )

    def begin(self) -> None:
        self._store.run("INSERT OR IGNORE INTO drive_unfinished_copies VALUES (?)", self._ends)

    def finish(self) -> None:
        self._store.run("DELETE FROM drive_unfinished_copies WHERE copy = ?", self._ends)


def _facts(tree: Tree, entry: Entry) -> dict[str, object]:
    return {
        "id": entry.id,
        "name": entry.name,
        "path": tree.path(entry),
        "kind": "damaged" if entry.is_damaged else "folder" if entry.is_folder else "file",
        "type": entry.description.media_type,
        "size": entry.size,
        "modified": datetime.fromtimestamp(entry.description.modified, UTC).isoformat(),
        "owner": entry.owner,
        "shared_with": {
            one.username: one.right
            for one in sorted(tree.shares(entry), key=lambda s: s.right == Right.FULL)
        },
        "links": entry.links,
    }


def _report(verb: str, place: object, progress: Progress, as_json: bool) -> None:
    if as_json:
        output_json({"path": str(place), "files": progress.files, "unchanged": progress.unchanged})
    else:
        same = f" {progress.unchanged:,} there already." if progress.unchanged else ""
        tell(f"{verb} {counted(progress.files, 'file')} to {place}.{same}")


@drive.command()
@click.argument("local", type=click.Path(exists=True, path_type=Path))
@click.argument("remote", default="/")
@json_option
def put(*, local: Path, remote: str, as_json: bool) -> None:
    """Upload a file or a directory, as REMOTE or into it. A file that is there gets a new version."""
    files, name = (
        open_drive(),
        names.tidy(local.absolute().resolve().name if local.is_dir() else local.name),
    )
    folder, below = files.tree.descend(remote)
    copy = _Copy(files, local.absolute(), remote)
    is_itself = local.is_dir() and not folder.is_top and (copy.was_begun or folder.name == name)
    if remote.endswith("/") or (not below and folder.is_folder and not is_itself):
        below.append(name)
    elif not below:
        folder, below = files.tree.lineage(folder)[-2], [folder.name]
    elif local.is_dir():
        copy.begin()
    with showing_progress() as progress:
        entry = Uploader(files, progress).put(local, folder, *below)
    copy.finish()
    _report("Uploaded", files.tree.path(entry), progress, as_json)


@drive.command()
@click.argument("remote")
@click.argument("local", default=".")
@force_option
@json_option
def get(*, remote: str, local: str, force: bool, as_json: bool) -> None:
    """Download a file or a folder, as LOCAL or into it. Each file is verified before it is named."""
    files, path = open_drive(), Path(local)
    entry = _to_read(files.tree, remote)
    copy, downloader = _Copy(files, entry.id, path.absolute()), Downloader(files)
    name = downloader.name_on_disk(entry)
    # A name that someone else chose must not decide which existing directory is written into.
    is_own = all(map(downloader.is_own, files.tree.walk(entry)))
    is_itself = entry.is_folder and (copy.was_begun or (is_own and path.name == name))
    if local.endswith("/") or (path.is_dir() and not is_itself):
        path.mkdir(parents=True, exist_ok=True)
        path /= name
        if entry.is_folder and not is_own:
            made = _Copy(files, "made", entry.id, path.absolute())
            if path.exists() and not (made.was_begun or force):
                raise InputError(
                    f"{path} exists, and others have written to “{entry.name}”."
                    " Name a new directory, or give --force to merge them."
                )
            made.begin()
    elif entry.is_folder:
        copy.begin()
    with showing_progress() as progress:
        Downloader(files, progress).get(entry, path, overwrite=force)
    copy.finish()
    _report("Downloaded", path, progress, as_json)


@drive.command()
@click.argument("remote", default="/")
@click.option("-r", "--recursive", is_flag=True, help="Also what is in the folders.")
@offline_option
@json_option
def ls(*, remote: str, recursive: bool, offline: bool, as_json: bool) -> None:
    """List a folder. At the top, also what others have shared with you."""
    tree = open_drive(offline=offline).tree
    place = _to_read(tree, remote)
    folders = tree.tops() if place is tree.root else [place]
    entries = [one for top in folders for one in tree.children(top)] if place.is_folder else [place]
    entries = list(tree.walk(*entries)) if recursive else entries
    if as_json:
        output_json([_facts(tree, one) for one in entries])
        return
    for one in entries:
        name = tree.path(one) if recursive or one.owner != place.owner else one.name
        time = datetime.fromtimestamp(one.description.modified, UTC).astimezone()
        size = "" if one.is_folder else human_size(one.size)
        output(f"{size:>8}  {time:%Y-%m-%d %H:%M}  {name}{'/' * one.is_folder}")


@drive.command()
@click.argument("remote")
def mkdir(*, remote: str) -> None:
    """Make a folder, and those above it."""
    files = open_drive()
    files.ensure_folder(*files.tree.descend(remote))
    files.refresh()


@drive.command()
@click.argument("remote")
@click.argument("destination")
def mv(*, remote: str, destination: str) -> None:
    """Rename, or move into a folder. Nothing is replaced."""
    files = open_drive()
    entry, (folder, below) = files.tree.find(remote), files.tree.descend(destination)
    if len(below) > 1 or (below and destination.endswith("/")):
        raise InputError(f"There is no folder “{below[0]}” in {files.tree.path(folder)}.")
    if not below and not folder.is_folder:
        raise InputError(f"{files.tree.path(folder)} exists.")
    files.move(entry, folder, *below)


@drive.command()
@click.argument("remote")
@click.option("-r", "--recursive", is_flag=True, help="A folder with all that is in it.")
def rm(*, remote: str, recursive: bool) -> None:
    """Delete for good. There is no trash."""
    files = open_drive()
    entry = files.tree.find(remote)
    if files.tree.children(entry) and not recursive:
        raise InputError(f"{files.tree.path(entry)} is not empty. Give --recursive.")
    files.delete(entry)


@drive.command()
@click.argument("remote")
@click.argument("user")
@click.option(
    "--right", type=click.Choice([one.value for one in Right]), default="read", show_default=True
)
def share(*, remote: str, user: str, right: str) -> None:
    """Give a user of this server access to a file or a folder."""
    files = open_drive()
    user = files.username(user)
    files.share(files.tree.find(remote), user, Right(right))
    tell(
        f"Shared with {user}.\nTheir key is {format_fingerprint(files.keys.of(user).fingerprint())}."
    )


@drive.command()
@click.argument("remote")
@click.argument("user")
def unshare(*, remote: str, user: str) -> None:
    """End a user's access. Name yourself to leave what was shared with you."""
    files = open_drive()
    files.unshare(files.tree.find(remote), files.username(user))


@drive.command()
@click.argument("user")
@click.argument("fingerprint", nargs=-1, required=True)
def trust(*, user: str, fingerprint: tuple[str, ...]) -> None:
    """Pin a user's key by the fingerprint that `aionda account show` gives them."""
    files = open_drive()
    user = files.username(user)
    key = public_key(files.session.call(GetPerson(username=user)))
    if re.sub(r"[\s:]", "", "".join(fingerprint)).lower() != key.fingerprint().hex():
        raise IntegrityError(f"The server's key for {user} has another fingerprint.")
    files.keys.trust(user, key)


@drive.command()
@json_option
def quota(*, as_json: bool) -> None:
    """Show how much of the plan is used. Sizes are as padded and encrypted."""
    if plan := open_drive().quota:
        facts = {"used": plan.used, "total": plan.total, "largest_file": plan.largest_file}
        if as_json:
            output_json(facts)
        else:
            output("{} of {} used. One file may take {}.".format(*map(human_size, facts.values())))
