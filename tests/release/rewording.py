"""Stands in for a later release that words statements differently."""

from calculations.formats.documents import blocks


def reword(monkeypatch):
    """From here on, every text in a new document reads differently, and the document has another version."""
    words = blocks._words

    def reworded(value):
        found = words(value)
        return found and {language: f"REWORDED {text}" for language, text in found.items()}

    monkeypatch.setattr(blocks, "_words", reworded)
    monkeypatch.setattr(blocks, "VERSION", 2)
