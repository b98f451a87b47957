"""Finding Textual's private names in our source."""

import ast
import importlib
import inspect
import re
from functools import cache
from pathlib import Path

import textual

import aionda_tui

SOURCE = Path(aionda_tui.__file__).parent
_DEFINED = re.compile(r"(?:self\.|def |^    )(_[a-z]\w*)", re.MULTILINE)


def textual_names_in(path):
    """The private names of Textual that a module of ours imports, reaches for or inherits."""
    name = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)
    module = importlib.import_module(name.removesuffix(".__init__"))
    return textual_names(path.read_text(), vars(module))


def textual_names(source, namespace):
    nodes = list(ast.walk(ast.parse(source)))
    return _imported(nodes) | _on_other_objects(nodes) | _inherited(nodes, namespace)


def _imported(nodes):
    paths = [
        [*(getattr(node, "module", None) or alias.name).split("."), alias.name]
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    return {part for path in paths if path[0] == "textual" for part in path if part[0] == "_"}


def _on_other_objects(nodes):
    """An object's type is not known here, so any name that Textual defines counts."""
    attributes = [one for one in nodes if isinstance(one, ast.Attribute)]
    names = {one.attr for one in attributes if not _is_on_self(one)}
    return names & _defined_anywhere() - {"_replace"}  # Every named tuple has that, in public.


def _inherited(nodes, namespace):
    """What a subclass overrides, calls or assigns, be it on purpose or by a clash of names."""
    found = set()
    for node in nodes:
        if isinstance(node, ast.ClassDef) and inspect.isclass(ours := namespace.get(node.name)):
            bases = [one for one in ours.__mro__ if one.__module__.startswith("textual.")]
            used = {one.name for one in node.body if hasattr(one, "name")}
            used |= {one.attr for one in ast.walk(node) if _is_on_self(one)}
            found |= used & set().union(*map(_defined_in, bases))
    return found


def _is_on_self(node):
    return isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "self"


@cache
def _defined_in(kind):
    return {*_DEFINED.findall(inspect.getsource(kind))}


@cache
def _defined_anywhere():
    files = Path(textual.__file__).parent.rglob("*.py")
    return {name for path in files for name in _DEFINED.findall(path.read_text())}
