from aionda_tui.mail.model import Folder
from aionda_tui.ui.mail.lists.folder_tree import branches
from tests.support.mailboxes import message
from tests.support.pilot import using
from tests.support.profiles import add_vault_account


def sidebar(user):
    return [" ".join(line[1:14].split()) for line in user.lines[1:-2] if line[:14].strip()]


def test_every_folder_is_in_the_tree_once_whatever_its_name():
    names = ["Inbox", "a", "a b", "A/x", "a/X", "a//b", "/", "in / out", "INBOX/sub", "p/q/r"]
    tree = branches([Folder(name, name) for name in names], headed=False)
    assert sorted(one.first for one in tree if one.is_folder) == list(range(len(names)))
    assert [" " * one.depth + one.label for one in tree] == [
        *("Inbox", " sub", "a", " x", " X", "a b", "a//b", "/", "in / out", "p", " q", "  r")
    ]


async def test_folders_fold_and_stay_folded(alice):
    alice.receive(*map(message, ["Net", "Dev"]))
    for subject, name in (("Dev", "Lists/dev"), ("Net", "Lists/dev/net")):
        alice.organiser.move([alice.find(subject).id], alice.organiser.create_folder(name).id)
    async with using(alice.session) as user:
        assert sidebar(user)[-3:] == ["▾Lists", "▾dev 1", "net 1"]
        await user.press("left", "G", "x")
        assert sidebar(user)[-2:] == ["▾Lists", "▸dev 2"]
        await user.press("left")
        assert sidebar(user)[-1] == "▸Lists 2"
    async with using(alice.session) as user:
        assert sidebar(user)[-1] == "▸Lists 2"
        await user.type("cnet\n")
        await user.sees("Lists/dev/net", "Net")
        await user.type(":unfold this\n")
        await user.sees("▸dev")
        await user.press("[")
        await user.sees(" Trash  ")
        assert "Trash" in user.lines[0]


async def test_an_account_folds_under_its_heading(alice, accounts, start_server):
    add_vault_account(alice, accounts.sign_up(start_server(), "work"))
    alice.receive(message("Home"))
    async with using(alice.session) as user:
        await user.press("left", "j", "x")
        assert (sidebar(user).count("Sent"), sidebar(user)[1][0], sidebar(user)[1][-3:]) == (
            1,
            "▸",
            "1 ●",
        )
        await user.press("enter")
        assert sidebar(user).count("Sent") == 2
        await user.pilot.click("#folders", offset=(4, 1))
        await user.until(lambda: sidebar(user).count("Sent") == 1)
