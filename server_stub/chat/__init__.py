"""§11: key bundles, membership, an inbox for each device, and presence."""
