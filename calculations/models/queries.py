"""Owners' queries."""
