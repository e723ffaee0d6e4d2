"""Finds a table's structure in a sample of its rows: the headings, the columns and what each is for."""
