"""The commands that make a profile, and change what opens it."""
