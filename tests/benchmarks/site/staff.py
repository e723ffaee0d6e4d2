"""A clerk who works a year through over HTTP. The database is asked only to set up accounts, and to see jobs end.

Import this once the process has entered its site.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

from django.contrib.sessions.backends.db import SessionStore
from django.db import connection
from django_tasks_db.models import DBTaskResult

from calculations.models import Calculation, PlantAccess, StatementRun, Upload
from tests.benchmarks.network import YEAR
from tests.benchmarks.site.sites import wait_for
from tests.benchmarks.site.visitors import PASSWORD, Visitor
from vne_site.accounts.models import Membership, Operator, Role, User


def database():
    version = ".".join(map(str, connection.get_database_version()))
    return f"{connection.display_name} {version}"


def database_megabytes():
    in_sqlite = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    with connection.cursor() as cursor:
        cursor.execute(in_sqlite if connection.vendor == "sqlite" else "SELECT pg_database_size(current_database())")
        return cursor.fetchone()[0] / 1e6


@contextmanager
def another_writer():
    """Stores a session twice a second, as signing in does. Gives the list of the times that this took."""
    times, done = [], Event()

    def write():
        while not times or not done.wait(0.5):
            start = time.perf_counter()
            SessionStore().create()
            times.append(time.perf_counter() - start)
        connection.close()

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        try:
            yield times
        finally:
            done.set()
        writing.result()


def wait_until_idle():
    wait_for(lambda: not DBTaskResult.objects.filter(finished_at=None).exists(), 3600, 0.1)


def _wait_until_ready(jobs, every=0.1):
    states = jobs.order_by("-pk").values_list("state", flat=True)
    wait_for(lambda: states.first() != "running", 3600, every)
    if states.first() != "ready":
        job = jobs.latest("pk")
        raise RuntimeError(f"{job} is {job.state}: {getattr(job, 'findings', None) or getattr(job, 'preview', '')}")


class Clerk:
    def __init__(self, address, slug):
        self.operator = Operator.objects.get_or_create(slug=slug, defaults={"name": f"Netz {slug}"})[0]
        email = f"clerk-{self.operator.pk}-{User.objects.count()}@example.org"
        user = User.objects.create_user(email, PASSWORD)
        Membership.objects.create(operator=self.operator, user=user, role=Role.CLERK)
        self.browser = Visitor(address).sign_in(email)
        self.home, self.year = f"/operator/{slug}/", f"/operator/{slug}/years/{YEAR}/"

    @property
    def calculations(self):
        return Calculation.objects.filter(year__operator=self.operator)

    def send(self, archive):
        self.preview = self.browser.upload(f"{self.home}uploads/new/", [archive])

    def await_preview(self):
        _wait_until_ready(Upload.objects.filter(operator=self.operator))

    def confirm(self):
        self.browser.submit(self.preview, "The upload is confirmed", confirm="")

    def await_calculation(self, every=0.1):
        _wait_until_ready(self.calculations, every)

    def reprice(self, price):
        self.browser.submit(f"{self.year}prices/", "Saved", **{"5-reference_capacity": price})

    def publish(self):
        self.browser.submit(f"{self.year}publication/", "The sheet is published", status="final", reason="Neuer Preis")

    def settle(self):
        self.browser.submit(f"{self.year}settlement/", "are being issued|is settled")
        _wait_until_ready(StatementRun.objects.filter(version__year__operator=self.operator))

    def open_year(self, number, *, from_last_factors=False):
        ticked = "on" if from_last_factors else ""
        self.browser.submit(f"{self.home}years/new/", f"/years/{number}/", year=number, from_last_factors=ticked)

    def import_year(self, archive):
        self.send(archive)
        self.await_preview()
        self.confirm()
        self.await_calculation()

    def new_owner(self, codes):
        """Returns the address by which they sign in."""
        user = User.objects.create_user(f"owner-{User.objects.count()}@example.org", PASSWORD)
        for plant in self.operator.plants.filter(code__in=codes):
            PlantAccess.objects.create(plant=plant, user=user, first_year=YEAR)
        return user.email
