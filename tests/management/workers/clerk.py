"""What the tests do and look at, in a process that belongs to their site. Each operator is named by its slug."""

from concurrent.futures import ThreadPoolExecutor, wait
from datetime import timedelta

from django.db import connections, transaction
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from calculations.engine.basics.texts import Text
from calculations.formats.lists.payments import PaymentRow
from calculations.management.working import Worker
from calculations.models import LogEntry, SeriesData, Statement
from calculations.operations.audit_log import record
from calculations.operations.billing.payments import record_payments
from calculations.operations.people.api_tokens import create_token
from calculations.operations.people.operators import edit_operator
from tests.office import NOW, Office, by_hand, one_level

_offices = {}


def work():
    Worker().run_until_idle()


def idle():
    return not DBTaskResult.objects.filter(finished_at=None).exists()


def attempts(slug):
    """At each of the operator's imports."""
    key = _offices[slug].operator.uploads.get().pk
    tasks = DBTaskResult.objects.filter(task_path__endswith="read_upload").order_by("enqueued_at")
    return [len(task.worker_ids) for task in tasks if task.args_kwargs["args"] == [key]]


def let_leases_run_out():
    DBTaskResult.objects.running().update(run_after=timezone.now() - timedelta(seconds=1))


def begin_import(slug, files=None):
    _offices[slug] = Office(slug, "Musternetz GmbH")
    _offices[slug].send_year(files or one_level())


@transaction.atomic
def begin_imports(slugs):
    """They reach the queue at the same moment."""
    files = one_level()
    for slug in slugs:
        begin_import(slug, files)


def workers_seen():
    """Their process IDs."""
    return {
        int(name.split()[1]) for names in DBTaskResult.objects.values_list("worker_ids", flat=True) for name in names
    }


def read_again(slug):
    _offices[slug].answer(_offices[slug].operator.uploads.get())


def imported(slug):
    upload = _offices[slug].operator.uploads.get()
    series = SeriesData.objects.filter(operator=upload.operator).count()
    return upload.state, upload.entries.count(), upload.meters.count(), series


def confirm(slug):
    _offices[slug].confirm(_offices[slug].operator.uploads.get())


def begin_calculation(slug):
    begin_import(slug, by_hand())
    work()
    confirm(slug)


def calculated(slug):
    calculation = _offices[slug].year().calculation
    amounts = calculation.amounts.order_by("pk").values_list("plant__code", "net_eur")
    return calculation.state, calculation.plant_count, calculation.net_eur, list(amounts)


def begin_settlement(slug):
    begin_calculation(slug)
    work()
    office = _offices[slug]
    office.publish()
    paid = [PaymentRow(plant, NOW.date(), 100) for plant in ("A1", "C2")]
    record_payments(office.year(), office.clerk, paid, NOW.date())
    office.settle()


def settled(slug):
    year = _offices[slug].year()
    run, statements = year.current_version.statement_run, Statement.objects.filter(run__version__year=year)
    return (
        run.state,
        list(statements.order_by("pk").values_list("number", "amount__plant__code", "paid_eur", "balance_eur")),
        (run.statement_count, run.due_eur, run.overpaid_eur),
        year.payments.filter(set_off=True).count(),
        LogEntry.objects.filter(operator=year.operator).count(),
    )


def log_while_the_operator_is_edited(slug):
    """A log entry points at its operator, so its transaction would wait for one that locked that row whole."""
    office = Office(slug, "Musternetz GmbH")

    def log():
        record(office.operator, office.clerk, "year.edited", Text("Prices", "Preise"))
        connections.close_all()

    with transaction.atomic():
        edit_operator(office.operator, office.admin, {"address": "Am Wehr 1"})
        create_token(office.admin.memberships.get(), "Abrechnung", False, NOW)
        return bool(wait([ThreadPoolExecutor(1).submit(log)], timeout=20).done)
