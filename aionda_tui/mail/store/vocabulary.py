"""The words that the search index holds."""

from aionda_tui.store.local import LocalStore

_MOST_WORDS = 16
_LONGEST_WORD = 100
_NEXT = "SELECT term FROM vocabulary WHERE term >= {} AND term <= ?1 || char(0x10ffff) LIMIT 1"
_WORDS = f"""
    WITH RECURSIVE found (word) AS (
        SELECT ({_NEXT.format("?1")})
        UNION ALL SELECT ({_NEXT.format("word || ' '")}) FROM found WHERE word NOT NULL LIMIT ?2)
    SELECT CAST(word AS BLOB) FROM found WHERE word NOT NULL"""


def completions(store: LocalStore, prefix: str) -> list[str] | None:
    """All words that begin so, or None if they are many.

    For a prefix FTS5 reads every hit first. For a few whole words it stops after a page of them.
    """
    store.rows(
        "CREATE VIRTUAL TABLE IF NOT EXISTS temp.vocabulary USING fts5vocab (main, search, instance)"
    )
    found: list[bytes] = store.column(_WORDS, prefix, _MOST_WORDS + 1)
    if len(found) > _MOST_WORDS or any(len(word) > _LONGEST_WORD for word in found):
        return None  # FTS5 cuts a very long word short, even inside a character.
    return [word.decode() for word in found]
