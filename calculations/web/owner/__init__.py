"""Pages for plant owners."""
