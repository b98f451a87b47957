"""The commands for mail, its folders, addresses and OpenPGP keys."""
