import base64
import binascii
import shlex
import shutil
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.mail.patches import as_mbox, entry_for_git, series_in, series_of
from aionda_tui.mail.pipe import pipe_to
from aionda_tui.mime.addresses import Address
from tools.list_archive import git, write_archive

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
NOW = datetime(2024, 1, 1, tzinfo=UTC)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return write_archive(tmp_path_factory.mktemp("archive"), threads=1, big=0)


def tree_of(repository):
    return git(repository, "rev-parse", "HEAD^{tree}")


def on_the_wire(raw):
    return raw.replace(b"\n", b"\r\n")


def encoded(name, encode):
    def change(raw):
        head, _, body = raw.partition(b"\n\n")
        head = head.replace(b"\nContent-Transfer-Encoding: 8bit", b"")
        return on_the_wire(head + b"\nContent-Transfer-Encoding: %b\n\n" % name + encode(body))

    return change


@needs_git
def test_a_series_from_the_archive_gives_the_authors_commits(alice, archive, tmp_path):
    alice.import_(archive)
    [review] = alice.library.search('subject:"Re PATCH v2 02/10" "good point"')
    mbox = as_mbox(alice, [one.id for one in series_of(alice, review.id).complete()])
    git(tmp_path, "clone", "-q", str(archive.with_name("base")), "work")
    git(tmp_path / "work", "am", "--patch-format=mboxrd", stdin=mbox)
    log = ("log", "--format=%T %an %B")
    assert git(tmp_path / "work", *log) == git(archive.with_name("author"), *log)


@needs_git
@pytest.mark.parametrize(
    "carry",
    [
        lambda raw: raw,
        on_the_wire,
        encoded(b"base64", base64.encodebytes),
        encoded(b"base64", lambda body: base64.encodebytes(on_the_wire(body))),
        encoded(b"quoted-printable", lambda body: binascii.b2a_qp(body, istext=False)),
    ],
)
def test_however_a_patch_was_carried_git_am_gives_the_authors_tree(tmp_path, carry):
    git(tmp_path, "init", "-q")
    for number in range(2):
        (tmp_path / "dos").write_bytes(b"one\r\n" + b"two\r\n" * number)
        (tmp_path / "unix").write_text("From x\n\tä \n" + f"From y {'z' * 2000}\n" * number)
        git(tmp_path, "add", ".")
        git(tmp_path, "commit", "-qm", "Change\n\nFrom me Mon Sep 17 00:00:00 2001\nTo: you")
    wanted = tree_of(tmp_path)
    patch = git(tmp_path, "format-patch", "-1", "--stdout").partition(b"\n")[2]
    git(tmp_path, "reset", "-q", "--hard", "HEAD^")
    git(tmp_path, "am", stdin=entry_for_git(carry(patch), NOW))
    assert tree_of(tmp_path) == wanted


@pytest.mark.parametrize(
    ("subjects", "picked", "missing"),
    [
        (["[PATCH 0/2] c", "[PATCH 2/2] b", "Re: [PATCH 1/2] a", "[PATCH 1/2] a"], [3, 1], []),
        (["[PATCH 1/1] a", "[dev] [PATCHv10 net 01/02] a", "[PATCH v9 2/2] b"], [1], [2]),
        (["[RFC v3] a", "[PATCH] a", "[PATCH RESEND] a"], [2], []),
        (["[PATCH 1/2] a", "[PATCH 2/2] b", "![PATCH v2] x", "![PATCH 2/2] y"], [0, 1], []),
        (["[PATCH 1/2] a", "![PATCH 2/2] b"], [0, 1], []),
        (["[PATCH v5.10 1/1] a", "[PATCH v2 1/1] a"], [1], []),
    ],
)
def test_which_messages_make_the_series(subjects, picked, missing):
    """One that begins with ! is from someone else."""
    thread = [
        SimpleNamespace(subject=one.lstrip("!"), date=at, sender=Address("", f"{one[0]}@x"))
        for at, one in enumerate(subjects)
    ]
    series = series_in(thread)
    assert ([one.date for one in series.patches], series.missing) == (picked, missing)
    if missing:
        with pytest.raises(InputError, match="lacks patch 2"):
            series.complete()


def test_a_command_that_hangs_is_ended_with_its_children(monkeypatch):
    monkeypatch.setattr(limits, "PIPE_SECONDS", 0.1)
    with pytest.raises(LimitError, match="was ended after"):
        pipe_to("sleep 1000 | cat", b"unread" * 100_000)


def test_a_pipe_gets_the_bytes_and_runs_none_of_them(tmp_path):
    data = f"$(touch {tmp_path}/ran)\0\xff\n".encode() * 50_000
    copy = shlex.quote(str(tmp_path / "copy"))
    assert pipe_to(f"tee {copy} | wc -l; printf '\\033[2Jno' >&2; exit 3", data) == (3, "50000\nno")
    assert [one.read_bytes() for one in tmp_path.glob("[cr][oa]*")] == [data]
    assert pipe_to("head -c 2", data) == (0, "$(")
    assert pipe_to("cat; head -c 5000000 /dev/zero", data).output.endswith("left out.)")
