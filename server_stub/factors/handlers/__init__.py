"""The commands that change what opens an account."""
