"""Tokens with which an operator's programs use the API."""

from datetime import datetime
from typing import Any

from django.db import models
from django.db.models.signals import post_save, pre_save
from django.dispatch import receiver
from django.utils import timezone

from vne_site.accounts.models import Membership, Role, User


class TokenQuerySet(models.QuerySet["ApiToken"]):
    def valid(self) -> "TokenQuerySet":
        return self.filter(revoked=None, member__role=Role.ADMIN, member__user__is_active=True)

    def end(self, now: datetime) -> int:
        return self.filter(revoked=None).update(revoked=now)


class ApiToken(models.Model):
    """A token acts in the name of the admin who made it, and ends with that admin's access."""

    member = models.ForeignKey(Membership, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64, unique=True)
    """The secret is 256 random bits, so a fast hash is enough."""
    ending = models.CharField(max_length=4)
    """The secret's last characters, to tell which token a program holds."""
    may_write = models.BooleanField()
    created = models.DateTimeField()
    last_used = models.DateField(null=True)
    revoked = models.DateTimeField(null=True)

    objects = TokenQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


# `valid` alone would let a token come back to life when its maker does.
@receiver(pre_save, sender=Membership)
def _end_with_the_role(instance: Membership, **kwargs: Any) -> None:
    """Also when the site admin hands the membership to another person."""
    if instance.pk:
        tokens = ApiToken.objects.filter(member=instance.pk)
        same = {"member__user": instance.user_id, "member__operator": instance.operator_id}
        (tokens.exclude(**same) if instance.is_admin else tokens).end(timezone.now())


@receiver(post_save, sender=User)
def _end_with_the_account(instance: User, created: bool, **kwargs: Any) -> None:
    if not created and not instance.is_active:
        ApiToken.objects.filter(member__user=instance).end(timezone.now())
