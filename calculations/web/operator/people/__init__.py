"""Who has access: staff, owners, invitations and API tokens."""
