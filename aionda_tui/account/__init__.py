"""Profiles on this machine: signing up, enrolling, unlocking, and the unlocked session."""
