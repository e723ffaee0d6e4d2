"""E-mails. The reader's language is not known, so each is in German and then in English."""

from collections.abc import Mapping

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.utils import translation


def absolute(path: str) -> str:
    return f"{settings.SITE_URL}{path}"


def send(address: str, template: str, context: Mapping[str, object]) -> None:
    """The first line of `mail/<template>.txt` is the subject. Raises `OSError` if no mail can go out now."""
    if not settings.SITE_URL:
        raise OSError("VNE_SITE_URL is not set for this process, so the e-mail's links would lead nowhere")
    subjects, bodies = [], []
    for language in ("de", "en"):
        with translation.override(language):
            subject, _, body = render_to_string(f"mail/{template}.txt", dict(context)).strip().partition("\n")
        subjects.append(" ".join(subject.split()))
        bodies.append(body.strip())
    send_mail(subjects[0], "\n\n* * *\n\n".join(bodies) + "\n", None, [address])
