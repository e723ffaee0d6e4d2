"""E-mails that fall due by themselves. Workers call `send_due` about once a minute."""

from datetime import datetime


def send_due(now: datetime) -> None:
    """Each notice goes out once, however many workers call this."""
