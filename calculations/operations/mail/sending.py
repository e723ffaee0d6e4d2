"""Hands one e-mail to the mail server. The reader's language is not known, so it is in German and then in English."""

from collections.abc import Mapping
from contextlib import suppress
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPSenderRefused

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.template.loader import render_to_string
from django.utils import translation

from calculations.formats.addresses import ascii_address

SIGN_IN_REQUIRED = 530
"""Some servers give this reply to the recipient, although it is about the sender."""


class NotSent(Exception):
    """The mail server has not taken the e-mail."""


class ServerDown(NotSent):
    """The server cannot be reached, or takes no e-mail from this site."""


class Deferred(NotSent):
    """The server answered this e-mail with a 4xx, or broke off."""


class Rejected(NotSent):
    """The server answered the message with a 5xx."""


class AddressRefused(NotSent):
    """The server answered the recipient with a 5xx."""


def absolute(path: str) -> str:
    return f"{settings.SITE_URL}{path}"


def send(address: str, template: str, context: Mapping[str, object]) -> None:
    """The first line of `mail/<template>.txt` is the subject. Raises `NotSent`."""
    subjects, bodies = [], []
    for language in ("de", "en"):
        with translation.override(language):
            subject, _, body = render_to_string(f"mail/{template}.txt", dict(context)).strip().partition("\n")
        subjects.append(" ".join(subject.split()))
        bodies.append(body.strip())
    _hand_over(EmailMessage(subjects[0], "\n\n* * *\n\n".join(bodies) + "\n", to=[ascii_address(address)]))


def _hand_over(message: EmailMessage) -> None:
    server, is_open = get_connection(), False
    try:
        server.open()
        is_open = True
        server.send_messages([message])
    except (OSError, UnicodeError) as error:  # a host's name that cannot be encoded raises the latter
        raise (_fault(error) if is_open else ServerDown(str(error))) from None
    finally:
        with suppress(OSError):  # a mail that was taken stays sent, however the server takes its leave
            server.close()


def _fault(error: Exception) -> NotSent:
    if isinstance(error, SMTPSenderRefused):
        return ServerDown(str(error))
    if isinstance(error, SMTPRecipientsRefused):
        ((code, _),) = error.recipients.values()
        if code == SIGN_IN_REQUIRED:
            return ServerDown(str(error))
        if code >= 500:
            return AddressRefused(str(error))
    if isinstance(error, UnicodeError) or (isinstance(error, SMTPDataError) and error.smtp_code >= 500):
        return Rejected(str(error))
    return Deferred(str(error))
