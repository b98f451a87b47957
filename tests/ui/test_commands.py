import subprocess
import sys
from collections import Counter
from importlib import import_module
from pkgutil import walk_packages

from aionda_tui import ui
from aionda_tui.ui.commands.catalogue import MODULES
from aionda_tui.ui.commands.table import defaults

COMMANDS = [one for section in defaults().values() for one in section]


def ui_modules():
    return [import_module(one.name) for one in walk_packages(ui.__path__, f"{ui.__name__}.")]


def test_every_command_has_a_widget_that_is_its_target():
    classes = [
        one for module in ui_modules() for one in vars(module).values() if isinstance(one, type)
    ]
    scopes = {one.SCOPE for one in classes if "SCOPE" in vars(one)} | {"move"}
    assert [one.id for one in COMMANDS if one.scope not in scopes] == []


def test_every_module_with_commands_is_in_the_catalogue_and_no_id_is_taken_twice():
    declaring = [one.__name__ for one in ui_modules() if "COMMANDS" in vars(one)]
    listed = [f"{ui.__name__}.{name}" for names in MODULES.values() for name in names]
    assert sorted(declaring) == sorted(listed)
    assert max(Counter(one.id for one in COMMANDS).values()) == 1


def test_knowing_all_commands_loads_no_pane_but_mail():
    script = (
        "import sys, aionda_tui.ui.app; from aionda_tui.ui.commands.table import table;"
        " table(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    features = [f"aionda_tui.{one}" for one in ("chat", "drive", "archive", "calendar", "contacts")]
    libraries = [
        "PIL",
        "pypdf",
        "segno",
        "textual_image",
        "websockets",
        "textual.widgets._text_area",
    ]
    assert not {*features, *libraries, "aionda_tui.protocol.archive.commands"} & set(loaded)
