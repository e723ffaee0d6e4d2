"""Requests and responses: limits, error pages and downloads."""
