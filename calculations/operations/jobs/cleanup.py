"""Deletes, in the background, what nothing shows any more: old drafts, staged rows, and series that none points at."""

from django.db.models import Exists, OuterRef, Q
from django_tasks import task

from calculations.models import Calculation, Job, StagedMeter
from calculations.models.uploads import StagedEntry
from calculations.operations.jobs.bulk import delete_gradually
from calculations.operations.jobs.running import unused_series, writing


@task(priority=-20)
def sweep(operator_id: int) -> None:
    # Only a year's latest calculation can be published, but pages show an earlier one until a later one has ended.
    later = Calculation.objects.filter(year=OuterRef("year"), revision__gt=OuterRef("revision"))
    drafts = Calculation.objects.filter(Exists(later), year__operator=operator_id, versions=None)
    unseen = Exists(later.filter(state__in=Job.ENDED)) | Q(state=Job.State.OVERTAKEN)
    for draft in list(drafts.filter(unseen).exclude(state=Job.State.RUNNING).only("pk")):
        delete_gradually(draft.amounts.all())
        with writing():
            for locked in Calculation.objects.select_for_update().filter(pk=draft.pk).only("pk"):
                locked.delete()
    for model in (StagedEntry, StagedMeter):
        delete_gradually(model.objects.filter(upload__operator=operator_id, upload__confirmed__isnull=False))
    delete_gradually(unused_series(operator_id), 500)
