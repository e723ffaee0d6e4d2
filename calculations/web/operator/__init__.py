"""Pages for an operator's staff."""
