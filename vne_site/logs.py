import logging


class BriefRefusals(logging.Filter):
    """A site on the internet refuses requests all day. Each gets one line, and a traceback stays a sign of a fault."""

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("django.security."):
            record.msg = record.getMessage().replace("to ALLOWED_HOSTS", "to VNE_HOSTS")
            record.args = record.exc_info = record.exc_text = None
        return True
