"""The one contract between client and server: commands, records, error codes and envelopes."""
