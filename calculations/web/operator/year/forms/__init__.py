"""The forms of a year's pages."""
