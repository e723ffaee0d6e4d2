"""Fills a server with one mill, by figures that a pocket calculator can follow.

It feeds in 876,000 kWh and 100 kW at the peak. For 2026 that is (100 kW · 60 € + 876 €) · 3/4 = 5,157.00 €.
"""

from datetime import datetime

import numpy as np

from calculations.engine.basics.quarter_hours import BERLIN, index_of, year_span
from calculations.engine.metering.series import Series
from calculations.formats.writing.series_files import write_series

NOW = datetime(2027, 6, 15, 12, tzinfo=BERLIN)
PEAK = index_of(datetime(2026, 1, 20, 17, 45, tzinfo=BERLIN))
LEVEL = """[levels."{level}".sheet]
capacity_price = {price}
energy_price = 0.10
scaling = 1
avoidance = 1
share = 0.5
peak_start = {year}-01-20T17:45:00+01:00
"""


def feed_in(year):
    """80 kW in the quarter-hour before the peak of 2026, and 120 kW in the one after."""
    span = year_span(year)
    series = Series.measured(span.start, np.full(len(span), 100 * 10**6, np.int64))
    if PEAK in span:
        series.milliwatts[[PEAK - 1 - span.start, PEAK + 1 - span.start]] = 80 * 10**6, 120 * 10**6
    return write_series({"P1": series}, span)


def fill():
    """Runs in the server's shell, with the tests' settings."""
    from django.contrib.auth.hashers import PBKDF2PasswordHasher, make_password

    from calculations.operations.years.publishing import publish
    from tests.browser.servers import PASSWORD
    from tests.office import ONE_PLANT, Office

    office = Office("musternetz", "Musternetz GmbH")
    for year, price, provisional in ((2025, 50, False), (2026, 55, True), (2026, 60, False)):
        levels = "".join(LEVEL.format(level=code, price=lp, year=year) for code, lp in (("MS", price), ("MS/NS", 90)))
        settings = f'operator = "Musternetz GmbH"\nyear = {year}\nscheme = "factors"\n{levels}'
        office.load({"year.toml": settings, "plants.csv": ONE_PLANT, "series/plant.csv": feed_in(year)})
        publish(office.year(year), office.clerk, office.decision(year, provisional=provisional), NOW)
    office.settle(2026)
    for user in (office.owner_of("P1", "mill@example.org"), office.clerk):
        user.password = make_password(PASSWORD, hasher=PBKDF2PasswordHasher())
        user.save()
