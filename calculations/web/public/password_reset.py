"""The form by which anyone asks for a new password. The setting ACCOUNT_FORMS hands it to allauth."""

from typing import Any

from allauth.account.fields import EmailField
from django import forms
from django.http import HttpRequest
from django.utils import timezone

from calculations.formats.addresses import normal_address
from calculations.models import Notice
from calculations.operations.mail import outbox


class ResetForm(forms.Form):
    """Only the worker looks the address up, so that neither the answer nor its time shows who has an account."""

    email = EmailField(max_length=254)

    def clean_email(self) -> str:
        return normal_address(self.cleaned_data["email"])

    def save(self, request: HttpRequest, **kwargs: Any) -> None:
        outbox.queue([Notice(kind=Notice.Kind.PASSWORD, address=self.cleaned_data["email"])], timezone.now())
