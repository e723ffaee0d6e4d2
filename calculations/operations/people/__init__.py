"""Operators, their staff, plants' owners, and how each gets access."""
