"""One plant's amount without an account. All of it is in the address; nothing is stored."""
