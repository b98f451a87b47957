"""Whose keys are whose: this account's own chain, and the one pin for each other person.

pin         what is pinned of a person, and how two devices' pins merge
known       the pins and chains that this device has
sharing     pins and chains as vault items, for the account's other devices
steps       which record brings the chain in step with the factors
own         keeping the account's own chain in step with its factors
enrolling   the records with which a device joins
signer_file this device's signing key
"""
