"""Finds out whose a series is, and which meter it comes from."""
