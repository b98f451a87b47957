"""§15: FIDO2 keys, plugged in here or into the machine that an SSH login comes from."""
