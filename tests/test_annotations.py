"""From Python 3.14 on, a class's annotations are evaluated late, among the class's own names."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]


def hidden_types(source):
    """Fields such as `date: date`, whose type is then the field itself or a method."""
    for kind in ast.walk(ast.parse(source)):
        if isinstance(kind, ast.ClassDef):
            fields = [one for one in kind.body if isinstance(one, ast.AnnAssign)]
            own = {one.target.id for one in fields}
            own |= {one.name for one in kind.body if isinstance(one, ast.FunctionDef)}
            for field in fields:
                if own & {getattr(one, "id", None) for one in ast.walk(field.annotation)}:
                    yield f"{kind.name}.{field.target.id}"


def test_no_field_has_a_type_that_its_own_class_hides():
    assert list(hidden_types("class Day:\n start: date\n date: str")) == ["Day.start"]
    paths = [*ROOT.glob("aionda_tui/**/*.py"), *ROOT.glob("server_stub/**/*.py")]
    assert [(path, one) for path in paths for one in hidden_types(path.read_text())] == []
