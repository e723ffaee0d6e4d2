"""Bytes in and out. It knows no Django."""
