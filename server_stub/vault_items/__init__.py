"""Small encrypted records that a user's devices share."""
