"""What uploads, calculations and statement runs share: they run in the background, and pages show how far."""

from django.db import models
from django.utils import timezone


class Job(models.Model):
    class State(models.TextChoices):
        RUNNING = "running"
        READY = "ready"
        REFUSED = "refused"
        """The input is at fault."""
        FAILED = "failed"
        """The program is at fault."""
        OVERTAKEN = "overtaken"
        """A calculation whose year changed again before it was done."""

    ENDED = (State.READY, State.REFUSED, State.FAILED)
    """The states of a job that ran to its end."""

    state = models.CharField(max_length=10, choices=State, default=State.RUNNING)
    percent = models.PositiveSmallIntegerField(default=0)
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    @property
    def running(self) -> bool:
        return self.state == self.State.RUNNING

    @property
    def ready(self) -> bool:
        return self.state == self.State.READY

    def advance(self, done: int, total: int, stretch: tuple[int, int] = (0, 100)) -> None:
        """Report progress within a stretch of the bar. It is written only when the bar moves."""
        percent = stretch[0] + (stretch[1] - stretch[0]) * done // max(total, done, 1)
        if percent > self.percent:
            self.percent = percent
            type(self)._default_manager.filter(pk=self.pk, state=self.State.RUNNING).update(percent=percent)
