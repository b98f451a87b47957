"""What opens an account: its signed list of factors, passkeys, recovery and approvals."""
