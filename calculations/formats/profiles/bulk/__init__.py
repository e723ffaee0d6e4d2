"""Reads the rows of a table in chunks with numpy, so that no Python code runs once for each value."""
