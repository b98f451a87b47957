"""Everything that uses Textual's private parts. `tests/ui/engine` checks each assumption."""
