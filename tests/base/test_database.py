import pytest

from aionda_tui.base.errors import StorageError
from aionda_tui.crypto.keys import Key
from aionda_tui.store.local import LocalStore

KEY = Key.generate()
FIRST = ["CREATE TABLE notes (text TEXT)", "INSERT INTO notes VALUES ('kept')"]
SECOND = ["ALTER TABLE notes ADD COLUMN stars INTEGER DEFAULT 3"]


@pytest.fixture
def store(tmp_path):
    opened = LocalStore(tmp_path / "store.db", KEY)
    opened.migrate("notes", [FIRST])
    yield opened
    opened.close()


def test_each_migration_runs_once(store):
    for _ in range(2):
        store.migrate("notes", [FIRST, SECOND])
    assert store.rows("SELECT * FROM notes") == [("kept", 3)]


def test_a_migration_that_fails_changes_nothing(store):
    with pytest.raises(StorageError):
        store.migrate("notes", [FIRST, [*SECOND, "NOT SQL"]])
    assert store.rows("SELECT * FROM notes") == [("kept",)]


def test_data_from_a_newer_version_is_refused(store):
    store.migrate("notes", [FIRST, SECOND])
    with pytest.raises(StorageError, match="newer"):
        store.migrate("notes", [FIRST])


def test_an_inner_transaction_falls_with_the_outer_one(store):
    with pytest.raises(ZeroDivisionError), store.transaction():
        store.run_many("INSERT INTO notes VALUES (?)", [("lost",)])
        _ = 1 / 0
    assert store.column("SELECT text FROM notes") == ["kept"]


def test_the_store_does_not_open_with_another_key(store, tmp_path):
    with pytest.raises(StorageError):
        LocalStore(tmp_path / "store.db", Key.generate())
