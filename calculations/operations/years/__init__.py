"""A year, from opening it to publishing its sheet."""
