"""`aionda config`: where the settings file is, what is wrong with it, and what it can hold."""

import json
from collections.abc import Iterator
from pathlib import Path

import click

from aionda_tui.base.settings import read_settings, settings_path
from aionda_tui.base.settings_model import Settings
from aionda_tui.base.text import counted
from aionda_tui.cli.common import READABLE_FILE, json_option, output, output_json, tell

_TEMPLATE = """\
# Settings of aionda. Each line shows the default: remove its "#" to change it.
# `aionda config check` finds mistakes. Changes apply from the next start.

# "dark", "light" or "terminal". If it is not set, the last one chosen in the app.
#theme = "dark"

# A shell command, which gets the file as its argument. If it is not set, $VISUAL or $EDITOR.
#editor = "nano"

# Lock after this long without a key press. 0 is never.
#lock_after_minutes = {defaults.lock_after_minutes}

# With AIONDA_PASSWORD_COMMAND set, Enter alone unlocks the app and confirms a change of factors.
# true wants the password typed there.
#type_password = false

# How long a message that was sent from the app can be taken back. 0 sends at once.
#undo_send_seconds = {defaults.undo_send_seconds}

# Begin each message in the editor, with its headers on top.
#start_in_editor = false

# "mutt" or "aerc" for the keys of that client. The lines under [keys] apply on top of it.
#keymap = ""

# Also [colours.light]. The roles: {roles}.
[colours.dark]
#accent = "#6cb6ff"

# A key for several actions, or for a shell command that gets the message, "part" or "series":
#   [macros."Apply the series"]
#   keys = "ctrl+w a"
#   pipe = "git am"
#   what = "series"
#   run = ["mail.archive"]

# A character such as "x", "X" or "?"; a name such as "enter", "pageup" or "f5"; or "ctrl+x", "alt+x".
# A sequence is two characters, such as "gg", or keys with spaces between: "ctrl+w j".
# A list gives an action several keys, and [] none. A line replaces all the action's default keys.
[keys]"""


@click.group(invoke_without_command=True)
@click.pass_context
def config(context: click.Context) -> None:
    """The settings file for keys, theme and editor. With no command, shows its path and checks it."""
    if context.invoked_subcommand is None:
        context.invoke(path)
        context.invoke(check, file=None, as_json=False)


@config.command()
def path() -> None:
    """Print where the file is, or would be."""
    output(str(settings_path()))


@config.command()
@click.argument("file", required=False, type=READABLE_FILE)
@json_option
def check(*, file: Path | None, as_json: bool) -> None:
    """List the file's mistakes, by line."""
    from aionda_tui.ui.commands.table import Table

    file = file or settings_path()
    mistakes = Table(read_settings(file)).mistakes
    if as_json:
        listed = [{"line": one.line, "text": one.text} for one in mistakes]
        output_json({"path": str(file), "exists": file.exists(), "mistakes": listed})
    else:
        for one in mistakes:
            output(one.at(file))
    if mistakes:
        tell(f"{counted(len(mistakes), 'mistake')}.")
        raise SystemExit(1)
    absent = "There is no file, so the defaults apply. `aionda config init` writes one to edit."
    tell("No mistakes." if file.exists() else absent)


@config.command()
def template() -> None:
    """Print every setting and action with its default, commented out."""
    output("\n".join(_template_lines()))


@config.command()
def init() -> None:
    """Write the template to the file's place, unless there is a file."""
    from aionda_tui.base.files import create_private, private_directory

    private_directory(settings_path().parent)
    with create_private(settings_path()) as file:
        file.write("".join(f"{line}\n" for line in _template_lines()).encode())
    output(str(settings_path()))


def _template_lines() -> Iterator[str]:
    from aionda_tui.base.settings_file import COLOUR_ROLES
    from aionda_tui.ui.commands.spelling import spelling_of
    from aionda_tui.ui.commands.table import defaults

    yield _TEMPLATE.format(defaults=Settings(), roles=" ".join(COLOUR_ROLES))
    for heading, actions in defaults().items():
        yield f"\n# {heading}"
        for action in actions:
            keys = [spelling_of(key) for key in action.key_names]
            setting = f"#{action.id} = {json.dumps(keys[0] if len(keys) == 1 else keys)}"
            yield f"{setting:45} # {action.title}"
