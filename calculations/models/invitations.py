"""An offer of access, made to an e-mail address. Nothing is granted, and no account is made, until it is accepted."""

from datetime import datetime

from django.db import models

from calculations.models.plants import Plant
from vne_site.accounts.models import AddressField, Operator, Role, User


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def pending(self) -> "InvitationQuerySet":
        """Invitations that are neither accepted nor withdrawn. An expired one counts, since it can be sent again."""
        return self.filter(closed=None)

    def undelivered(self) -> "InvitationQuerySet":
        """Invitations whose mail was turned down, or waits for another attempt."""
        delayed = models.Q(state=Invitation.State.WAITING, notice__delayed=True)
        return self.filter(delayed | models.Q(state__in=[Invitation.State.FAILED, Invitation.State.BOUNCED]))


class Invitation(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        FAILED = "failed"
        """The message was rejected for good, for another reason than its address."""
        BOUNCED = "bounced"
        """The mail server refused this address."""
        ACCEPTED = "accepted"
        WITHDRAWN = "withdrawn"

    operator = models.ForeignKey(Operator, models.CASCADE, related_name="invitations")
    email = AddressField()
    role = models.CharField(max_length=10, choices=Role, blank=True)
    """Empty for an owner, whose invitation has `plants` instead."""
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    digest = models.CharField(max_length=64, blank=True, db_index=True)
    """SHA-256 of the link's secret, which is made as the mail is sent and stands nowhere else."""
    expires = models.DateTimeField(null=True)
    closed = models.DateTimeField(null=True)

    objects = InvitationQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["operator", "email", "role"], condition=models.Q(closed=None), name="one_pending_invitation"
            )
        ]

    def __str__(self) -> str:
        return self.email

    def expired(self, now: datetime) -> bool:
        return self.expires is not None and self.expires <= now


class InvitedPlant(models.Model):
    """The `PlantAccess` that accepting gives."""

    invitation = models.ForeignKey(Invitation, models.CASCADE, related_name="plants")
    plant = models.ForeignKey(Plant, models.CASCADE, related_name="invited")
    first_year = models.PositiveSmallIntegerField()
    last_year = models.PositiveSmallIntegerField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["invitation", "plant"], name="one_offer_a_plant"),
            models.CheckConstraint(condition=models.Q(last_year__gte=models.F("first_year")), name="offer_in_order"),
        ]

    def __str__(self) -> str:
        return f"{self.invitation}: {self.plant}"
