import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from aionda_tui.base.settings import read_settings, settings, settings_path
from aionda_tui.base.settings_file import parse_settings
from aionda_tui.base.settings_model import Settings
from aionda_tui.cli.main import aionda
from aionda_tui.ui.commands.table import Table, defaults
from tests.support.commands import BIN, Aionda
from tests.support.mailboxes import message
from tests.support.peers import require_command
from tests.support.tmux import Tmux

GOOD = """\
theme = "light"  # café
editor = "nvim -c 'set tw=72'"
lock_after_minutes = 0

[colours.light]
accent = "#aa00aa"

[keys]
mail.archive = ["E", "Ctrl-E"]
"mail.delete" = []
mail.empty_trash = ","
[keys.shell]
theme = "<f5>"
"""


@pytest.fixture(autouse=True)
def _no_file(monkeypatch, tmp_path):
    monkeypatch.setenv("AIONDA_HOME", str(tmp_path / "empty"))


def load(text):
    table = Table(parse_settings(text.encode()))
    return table.by_id, table.mistakes


def test_a_file_is_read_however_it_was_saved():
    chosen = parse_settings(GOOD.encode())
    assert chosen[:5] == ("light", "nvim -c 'set tw=72'", 0, 10, {"light": {"accent": "#aa00aa"}})
    actions, mistakes = load(GOOD)
    assert mistakes == []
    assert [
        actions[one].key_labels
        for one in ("mail.archive", "mail.delete", "mail.empty_trash", "shell.theme", "mail.undo")
    ] == [["E", "^E"], [], [","], ["F5"], ["u"]]
    for saved in (
        *(GOOD.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        *(GOOD.replace("\n", ending).encode() for ending in ("\r\n", "\r", " \t\n")),
    ):
        assert parse_settings(saved) == chosen


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("\ntheme = dark", 2, "quotes"),
        ('theme = "dark"\ntheme = "light"\n', 2, "set twice"),
        ('[keys]\nmail.undo = ["z",\n\n', 2, "No setting is used"),
        ("a = " + "[" * 5000, 1, "cannot be read"),
        ('# theme\nthem = "dark"', 2, "Did you mean theme?"),
        ('theme = "pink"', 1, '"dark", "light" or "terminal"'),
        ("lock_after_minutes = -1", 1, "from 0"),
        ("lock_after_minutes = nan", 1, "from 0"),
        ("undo_send_seconds = true", 1, "a number"),
        ('[keys]\n\ntheme = "dark"', 3, "top of the file"),
        ('[colors.dark]\naccent = "#000000"', 2, "Did you mean colours.dark.accent?"),
        ('[colours.dark]\naccent = "red"', 2, "#6cb6ff"),
        ('[keys]\nmail.undo = [\n"F2",\n]\nmail.archiv = "E"', 5, "Did you mean mail.archive?"),
        ("[keys]\nmail.undo = 3", 2, "in quotes"),
        ('[keys]\nmail.undo = "pagedwn"', 2, "Did you mean pagedown?"),
        ('[keys]\nmail.undo = "\\u001b[2J"', 2, "no key “”"),
        ('[keys]\nmail.undo = "2"', 2, "chooses a pane"),
        ('[keys]\nmail.undo = "^I"', 2, "same as tab"),
        ('[keys]\ncompose.send = "s"', 2, "no longer be typed"),
        ('[keys]\nmail.undo = "d"', 2, "mail.delete (by default)"),
        ('[keys]\nlist.select = "a"', 2, "mail.archive"),
        ('[keys]\ncompose.send = "f12"', 2, "app.lock"),
        ('[keys]\ndrive.sort = "j"', 2, "move.down"),
        ('[keys]\nmail.undo = "f2"\nmail.spam = "F2"', 3, "mail.undo (on line 2)"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_reported_by_line(text, line, words):
    _, [mistake] = load(text)
    assert (mistake.line, words in mistake.text) == (line, True), mistake


def test_a_mistake_costs_only_its_own_line_and_keys_can_be_swapped():
    text = 'lock_after_minutes = "x"\ntheme = "light"\n[keys]\nmail.undo = "d"\nmail.delete = "u"'
    chosen, (actions, mistakes) = parse_settings(text.encode()), load(text)
    assert (chosen.lock_after_minutes, chosen.theme, len(mistakes)) == (30, "light", 1)
    assert (actions["mail.undo"].keys, actions["mail.delete"].keys) == ("d", "u")
    # The second line falls back to d, which the first can then no longer have.
    actions, mistakes = load('[keys]\nmail.undo = "d"\nmail.delete = "a"')
    assert ([one.line for one in mistakes], actions["mail.undo"].keys) == ([2, 3], "u")


def test_the_commands(tmp_path):
    def run(*arguments):
        return CliRunner().invoke(aionda, ["config", *arguments])

    path = tmp_path / "empty" / "config.toml"
    assert (run().stdout, run().exit_code, settings_path()) == (f"{path}\n", 0, path)
    assert run("init").exit_code == 0
    assert path.read_text() == run("template").stdout
    assert read_settings(path) == Settings(keys=[], mistakes=[])
    path.write_text(re.sub(r"(?m)^#(?=\w)", "", path.read_text()))
    table = Table(read_settings(path))
    assert (table.sections, table.mistakes) == (defaults(), [])
    path.write_text("\nedtor = 'x'")
    assert isinstance(run("init").exception, FileExistsError)
    assert run("check").stdout == f"{path}:2: There is no setting edtor. Did you mean editor?\n"
    checked = run("check", "--json")
    assert (checked.exit_code, json.loads(checked.stdout)["mistakes"][0]["line"]) == (1, 2)
    assert read_settings(tmp_path).mistakes[0].at("x") == "x: Is a directory."


def test_without_a_file_no_parser_is_loaded():
    assert settings() == Settings()
    code = "import sys, aionda_tui.base.settings as s; s.settings(); sys.exit('tomllib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_tui_obeys_the_file_and_shows_its_keys(alice, tmp_path):
    require_command("tmux")
    alice.receive(message("To be archived"))
    (home := tmp_path / "own" / "profiles").mkdir(parents=True)
    (home / "default").symlink_to(alice.session.directory)
    (home.parent / "config.toml").write_text(
        'edtor = "x"\n[keys]\nmail.archive = "f2"\nmail.undo = ","\nmail.delete = []\nmail.compose = "alt+m"'
        '\nmove.down = "f3"'
    )
    with Tmux([BIN / "aionda"], env=Aionda(home.parent).env) as terminal:
        terminal.wait_for("config.toml:1: There is no setting edtor.")
        terminal.wait_for("To be archived")
        terminal.press("d", "a")
        terminal.wait_for("F2 archive")
        terminal.press("F2")
        terminal.wait_for("Press , to undo")
        terminal.press("?")
        assert re.search("M-m +Write a message", terminal.wait_for("Write a message"))
        terminal.wait_for("F3 k Space scroll")
    assert alice.subjects("archive") == ["To be archived"]
