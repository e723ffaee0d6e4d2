"""Statements, payments and owners' queries about them."""
