import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mail.store.saved_searches import SavedSearches
from tests.support.mailboxes import message
from tests.support.pilot import using


def test_saved_searches_sync_and_list_like_folders(office, run):
    ann, laptop = office.ann, office.laptop
    ann.receive(message("Rhubarb bill"), message("Rhubarb hello"))
    run(ann, "folder", "save-search", "Bills", "rhubarb", "-hello")
    assert run(laptop, "folder", "searches", "--json") == [
        {"name": "Bills", "query": "rhubarb -hello"}
    ]
    assert "Bills  (rhubarb -hello)" in run(laptop, "folder", "list").stdout
    listed = run(laptop, "mail", "list", "--folder", "bills", "--json")
    assert [one["subject"] for one in listed] == ["Rhubarb bill"]
    for name, query in (
        ("Inbox", "a"),
        ("", "a"),
        ("B", " "),
        ("B", "is:odd"),
        ("B", "in:nowhere"),
    ):
        with pytest.raises(InputError):
            SavedSearches(ann.session).save(name, query)
    run(ann, "folder", "save-search", "Other", "other")
    with pytest.raises(InputError, match="already"):
        run(laptop, "folder", "rename", "Other", "BILLS")
    run(laptop, "folder", "rename", "Bills", "Due")
    run(laptop, "folder", "delete", "Other")
    assert [one["name"] for one in run(ann, "folder", "searches", "--json")] == ["Due"]
    run(ann, "folder", "delete", "Due")


async def test_addresses_searches_and_sharing_by_keys(office):
    ben, cam = office.ben, office.cam
    ben.organiser.create_folder("Quarry")
    async with using(ben.session) as user:
        await user.press("A")
        await user.sees("Copied ")
        address = user.app.clipboard
        office.server.deliver(address, message("Granite offer"))
        await user.sees(f"{address.partition('@')[0]}@ Granite offer")
        await user.type("@eStones\tmany\n")
        await user.sees("takes a whole number")
        await user.press(*["backspace"] * 4, "5", "enter")
        await user.sees("Stones", "5 left")
        await user.press("x")
        await user.sees("Mail to it is refused")
        await user.press("l")
        await user.sees("sender@example.org", "delivered")
        await user.press("escape", "q")

        await user.type("/grani\nFRocks\n")
        await user.sees("/Rocks", "Rocks  grani*", "1 hit")
        await user.type("squarry\ncquarry\nM")
        await user.type(f"{cam.name}\nbearb\n")
        await user.sees("Their key")
        await user.press("y")
        await user.sees("⇄Quarry", f"shared with {cam.name}")
        cam.exchange()
        assert cam.subjects("Quarry") == ["Granite offer"]
        await user.type("Carchive\n")
        await user.sees("1 message copied to Archive")
        await user.type("M\nremove\n")
        await user.sees("No longer shared")
        await user.type("crocks\n:delete this\ny")
        await user.misses("/Rocks")
    cam.exchange()
    assert cam.library.find_folder("Quarry") is None
