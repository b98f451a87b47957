"""The mail accounts, passkeys, devices, the password and the recovery phrase."""
