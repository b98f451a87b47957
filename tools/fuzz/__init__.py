"""Fuzzing this project's parsers. docs/reference/fuzzing.md has the method and the figures."""
