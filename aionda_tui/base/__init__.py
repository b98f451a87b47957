"""What every layer and the server share: errors, limits, safe text, private files, SQLite."""
