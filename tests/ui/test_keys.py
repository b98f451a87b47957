import pytest

from aionda_tui.base.settings_file import parse_settings
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.commands.keymap import by_id, remap
from aionda_tui.ui.commands.presets import PRESETS
from aionda_tui.ui.commands.table import Table, defaults
from tests.support.mailboxes import message
from tests.support.pilot import using


@pytest.fixture
def configure(monkeypatch):
    def use(text):
        chosen = parse_settings(text.encode())
        monkeypatch.setattr("aionda_tui.ui.commands.table.settings", lambda: chosen)
        assert Table(chosen).mistakes == []

    return use


def load(text):
    return Table(parse_settings(text.encode()))


async def test_a_sequence_waits_for_its_second_key_and_is_text_in_a_field(alice, configure):
    configure('[keys]\nmove.top = "gg"\nmail.archive = "g a"')
    alice.receive(*map(message, ["Three eggs", "Two", "One"]))
    async with using(alice.session) as user:
        await user.type("Gg")
        await user.sees("g…", "a archive")
        await user.is_on("Three")
        await user.type("d")
        await user.sees("gd does nothing here.")
        await user.type("ggga/eggs")
        await user.sees("1 hit")
    assert (alice.subjects("archive"), alice.subjects("trash")) == (["One"], [])


async def test_a_macro_runs_its_actions_before_the_next_key_and_stops_at_one_that_cannot(
    alice, configure
):
    configure(
        '[macros.Keep]\nkeys = "f2"\nrun = ["list.open", "mail.toggle_star", "mail.archive"]\n'
        '[macros."Not so"]\nrun = ["mail.retry", "mail.delete"]'
    )
    alice.receive(*map(message, ["Three", "Two", "One"]))
    async with using(alice.session) as user:
        await user.press("f2", "d")
        await user.type(":not so\n")
        await user.sees("Stopped: “Send an unsent message again now” is not possible here.")
        await user.press("?")
        await user.sees("Your own", "Keep")
    assert [alice.subjects(one) for one in ("archive", "trash", "inbox")] == [
        ["One"],
        ["Two"],
        ["Three"],
    ]
    assert (alice.find("One").starred, alice.find("One").unread) == (True, False)


async def test_a_macro_files_a_message_only_if_its_pipe_has_worked(alice, configure, tmp_path):
    pipe = f"tee {tmp_path}/got | grep -q Good"
    configure(f'[macros.Keep]\nkeys = "f2"\npipe = "{pipe}"\nrun = "mail.archive"')
    alice.receive(message("Bad"), message("Good"))
    async with using(alice.session) as user:
        await user.press("f2", "f2")
        await user.sees("ended with status 1")
    assert (alice.subjects("archive"), alice.subjects()) == (["Good"], ["Bad"])
    assert b"Subject: Bad" in (tmp_path / "got").read_bytes()


async def test_the_keys_of_aerc(alice, configure):
    configure('keymap = "aerc"')
    alice.receive(*map(message, ["Three", "Two", "One"]))
    async with using(alice.session) as user:
        await user.type("A\nJRr")
        await user.sees("Subject  Re: Three")
        await user.press("escape", "q", "J")
        await user.until(lambda: "Drafts" in user.lines[0])
    assert alice.subjects("archive") == ["One"]


@pytest.mark.parametrize("name", PRESETS)
def test_a_keymap_takes_its_keys_from_other_commands_and_a_users_line_applies_on_top(name):
    table = load(f'keymap = "{name}"\n[keys]\nmail.undo = "f2"')
    assert (table.mistakes, table.by_id["mail.undo"].keys) == ([], "f2")
    assert "A" in table.by_id["mail.archive"].key_names
    assert table.by_id["mail.new_alias"].keys == ""


def test_a_default_key_that_came_after_the_release_gives_way_to_a_users_line():
    later = Command("mail.later", "f9,f10", "Added since", run=print)
    lines = parse_settings(b'[keys]\nmail.undo = "f9"').keys
    sections, mistakes = remap(defaults() | {"New": [later]}, lines)
    keys = [by_id(sections)[one].keys for one in ("mail.undo", "mail.later")]
    assert (keys, mistakes) == (["f9", "f10"], [])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('[keys]\nmail.undo = "gg"', 2, "gg begins like g, the key of move.top (by default)"),
        ('[keys]\nmail.undo = "f2 a"\nmail.spam = "f2"', 3, "F2 begins like F2 a"),
        ('[keys]\nmail.undo = ["u", "uu"]', 2, "uu begins with u"),
        ('[keys]\ncompose.send = "ss"', 2, "no longer be typed"),
        ('keymap = "emacs"', 1, '"mutt" or "aerc"'),
        ('[macros.a]\nrun = ["mail.archiv"]', 2, "Did you mean mail.archive?"),
        ('[macros.a]\nkeys = "f2"', 2, "needs `run` or `pipe`"),
        ('[macros.a]\nkeys = "d"\nrun = "mail.undo"', 2, "mail.delete (by default)"),
        ('[macros.a]\nrun = "mail.delete"\npip = "cat"', 3, "has keys, run, pipe, what"),
    ],
)
def test_a_mistake_is_reported_by_line(text, line, words):
    [mistake] = load(text).mistakes
    assert (mistake.line, words in mistake.text) == (line, True), mistake


def test_a_macro_with_a_mistake_is_left_out_whole():
    assert "Your own" not in load('[macros.a]\nrun = "mail.delete"\npipe = 3').sections


def test_a_no_break_space_counts_as_a_space():
    text = 'editor = "nvim -n"\n[keys]\n  mail.undo = ["f2", "f3"] \n'
    assert parse_settings(text.replace(" ", "\u00a0").encode()) == parse_settings(text.encode())
