"""Passkeys, devices, the password and the recovery phrase."""
