"""A seeded run of faults against real client and server processes. See docs/reference/faults.md."""
