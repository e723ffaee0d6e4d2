"""Statements, payments and owners' queries."""
