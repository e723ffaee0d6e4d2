"""Deletes, in the background, what nothing shows any more: old drafts, staged rows, and series that none points at."""

from django.db.models import Exists, OuterRef, Q, QuerySet
from django_tasks import task

from calculations.models import Calculation, CalculationMeter, Job, SeriesData, StagedMeter, Upload, YearMeter
from calculations.models.uploads import StagedEntry
from calculations.operations.jobs.bulk import delete_gradually
from calculations.operations.jobs.running import writing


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


def unused_series(operator_id: int) -> QuerySet[SeriesData]:
    """Return the series that nothing points at. While an upload is being read, all are kept, since it may need them."""
    reading = Upload.objects.filter(operator=operator_id, state=Job.State.RUNNING)
    unused = SeriesData.objects.filter(~Exists(reading), operator_id=operator_id)
    for model in (YearMeter, StagedMeter, CalculationMeter):
        unused = unused.filter(~Exists(model.objects.filter(series=OuterRef("pk"))))
    return unused
