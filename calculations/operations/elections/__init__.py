"""Owners' choices of a method."""
