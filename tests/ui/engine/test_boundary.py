"""Only `ui/engine` may use Textual's private parts, so that an upgrade has one place to mend."""

from textual.widgets import Input

from tests.ui.engine.private_names import SOURCE, textual_names, textual_names_in


def test_nothing_outside_the_engine_uses_or_overrides_a_private_name_of_textual():
    """A name of our own that happens to be one of Textual's counts too: rename it."""
    paths = [one for one in (SOURCE / "ui").rglob("*.py") if one.parent.name != "engine"]
    assert len(paths) > 50
    found = {str(path.relative_to(SOURCE)): textual_names_in(path) for path in paths}
    assert {path: names for path, names in found.items() if names} == {}


def test_imports_overrides_and_accesses_are_all_found():
    source = """
import textual._context
from textual._compositor import Compositor
from textual.keys import _character_to_key

class Field(Input):
    def _on_paste(self, event):
        self._ours = self.app._driver, self._task, super()._render()
"""
    assert textual_names(source, {"Field": Input}) == {
        *("_context", "_compositor", "_character_to_key"),
        *("_on_paste", "_driver", "_task", "_render"),
    }
