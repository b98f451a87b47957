"""HTML mail as text."""
