"""The outbox, through which every e-mail goes."""

from django.db import models

from calculations.models.invitations import Invitation
from vne_site.accounts.models import AddressField, User


class Notice(models.Model):
    """An e-mail that is owed. Its words and links are made when it is sent, from what its reader may see then."""

    class Kind(models.TextChoices):
        DEADLINE = "deadline"
        STATEMENT = "statement"
        ELECTION = "election"
        WITHDRAWAL = "withdrawal"
        QUERY = "query"
        ANSWER = "answer"
        APPROVAL = "approval"
        INVITATION = "invitation"
        PASSWORD = "password"

    kind = models.CharField(max_length=12, choices=Kind)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    invitation = models.OneToOneField(Invitation, models.CASCADE, null=True, related_name="notice")
    address = AddressField(default="")
    """The address for which a new password was asked. A notice has this, or a user, or an invitation."""
    about = models.PositiveBigIntegerField(default=0)
    """The key of the operator, the statement run, the election, the query or the request for approval."""
    year = models.PositiveSmallIntegerField(default=0)
    due = models.DateTimeField(null=True, db_index=True)
    """When to try next. None once it is sent, pointless or given up."""
    attempts = models.PositiveIntegerField(default=0)
    delayed = models.BooleanField(default=False)
    """Whether the mail server was down or did not take it when it was due."""
    sent = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "about", "year", "user"], name="one_notice_a_cause")]

    def __str__(self) -> str:
        return f"{self.kind} to {self.recipient}"

    @property
    def recipient(self) -> str:
        reader = self.user or self.invitation
        return str(reader.email if reader else self.address)


class NoticeRound(models.Model):
    """The notices for this statement run, or this day's reminders, are queued already."""

    run = models.OneToOneField("calculations.StatementRun", models.CASCADE, null=True, related_name="notice_round")
    day = models.DateField(null=True, unique=True)

    def __str__(self) -> str:
        return str(self.day or self.run)
