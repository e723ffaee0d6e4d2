"""Uploading files, and their preview."""
