"""Turns a table's values into series."""
