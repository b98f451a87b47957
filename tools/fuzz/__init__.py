"""Fuzzing this project's parsers. docs/fuzzing.md has the method and the figures."""
