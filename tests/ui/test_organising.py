from tests.support.mailboxes import message
from tests.support.pilot import using


async def test_archive_delete_star_and_unread_can_each_be_undone(alice):
    alice.receive(*map(message, ["Three", "Two", "One"]))
    async with using(alice.session) as user:
        await user.press("a", "d", "*", "U")
        three = alice.find("Three")
        assert (
            alice.subjects("archive"),
            alice.subjects("trash"),
            three.starred,
            three.unread,
        ) == (["One"], ["Two"], True, False)
        await user.press("u", "u", "u", "u")
        await user.is_on("One")
        await user.sees("3 unread · 3 messages")
        assert not alice.find("Three").starred


async def test_selected_conversations_move_whole_to_a_new_folder(alice, accounts):
    alice.receive(
        message("Stays"),
        message("Root", message_id="<1@x>"),
        message("Reply", in_reply_to="<1@x>"),
        message("Single"),
    )
    async with using(alice.session) as user:
        await user.press("space", "space")
        await user.sees("2 selected")
        await user.type("sProjects\n")
        await user.sees("3 messages moved to Projects")
        await user.type("cproj\n:rename\n 2026\n")
        await user.sees("Projects 2026", "Single")
        await user.until(lambda: not alice.sync.waiting)
    other = accounts.second_device(alice)
    other.exchange()
    assert (other.subjects(), other.subjects("Projects 2026")) == (
        ["Stays"],
        ["Single", "Reply", "Root"],
    )


async def test_select_all_with_an_exception(alice):
    alice.receive(*map(message, "abc"))
    async with using(alice.session) as user:
        await user.press("ctrl+a", "space", "a")
    assert (alice.subjects(), alice.subjects("archive")) == (["c"], ["b", "a"])


async def test_deleting_for_good_asks_first(alice):
    alice.receive(message("Doomed"))
    async with using(alice.session) as user:
        await user.type("dctrash\nd")
        await user.sees("Delete 1 message for good?")
        await user.press("escape")
        assert alice.subjects("trash") == ["Doomed"]
        await user.type("dy")
        await user.sees("Nothing here")
    assert alice.library.search("in:all") == []


async def test_import_and_export_from_the_palette(alice, tmp_path):
    (tmp_path / "old.eml").write_bytes(raw := message("From the archive"))
    async with using(alice.session) as user:
        await user.type(":import\n")
        await user.press("ctrl+u")
        await user.type(f"{tmp_path}/ol\t\n")
        await user.sees("Imported 1 message.", "From the archive")
        await user.type(":export\nd")
        await user.press("ctrl+u")
        await user.type(f"{tmp_path}/out\n")
        await user.sees("Exported 1 message")
    assert [path.read_bytes() for path in tmp_path.glob("out/cur/*")] == [raw]


async def test_no_key_harms_an_empty_mailbox(alice):
    async with using(alice.session) as user:
        await user.press(
            *"jkgGadsrRfeSuU*!hzlowyJKnpt[]",
            "enter",
            "space",
            "left",
            "right",
            "escape",
            "tab",
            "escape",
        )
        await user.sees("Nothing here")
        assert user.app.return_code is None
