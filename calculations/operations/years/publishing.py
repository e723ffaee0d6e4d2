"""Turns a calculation into a numbered version of the Preisblatt, with a second person's approval if required."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from django.db import transaction

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.engine.sheets import Sheet
from calculations.formats.documents.blocks import Issuer
from calculations.formats.documents.pdf import to_pdf
from calculations.formats.documents.preisblatt import Edition, preisblatt
from calculations.formats.sheet_files import write_sheet
from calculations.models import ApprovalRequest, Calculation, SettlementYear, SheetVersion
from calculations.operations.audit_log import record
from calculations.operations.years.calculating import lock_year
from vne_site.accounts.models import User


@dataclass(frozen=True)
class Decision:
    """What the clerk saw, and chose."""

    revision: int
    after_version: int
    """The number of the version that was current, or 0. Two clicks name the same one, and so make one version."""
    provisional: bool
    reason: str = ""
    acknowledged: Collection[str] = ()


def obstacle(year: SettlementYear, provisional: bool, today: date) -> Text | None:
    """Why the year's calculation cannot be published with this status; None if it can."""
    calculation, current = year.calculation, year.current_version
    if not calculation.ready:
        return Text("The year has no result yet.", "Für das Jahr gibt es noch kein Ergebnis.")
    if provisional:
        if current and not current.provisional:
            return Text(
                "A provisional sheet cannot follow a final one.",
                "Auf ein endgültiges Preisblatt kann kein vorläufiges folgen.",
            )
    elif today.year <= year.year:
        return Text("A sheet can be final only after its year.", "Endgültig ist erst nach Ablauf des Jahres möglich.")
    elif year.estimated_factors:
        return Text(
            "The factors are still estimates from an earlier year. For a final sheet, supply this year's data.",
            "Die Faktoren stammen noch aus einem früheren Jahr. Für ein endgültiges Preisblatt liefern Sie die Daten "
            "dieses Jahres.",
        )
    elif calculation.estimated:
        return Text(
            "Some plants' quantities are still estimates. The checks name them.",
            "Die Mengen einiger Anlagen sind noch Schätzwerte. Die Prüfung nennt sie.",
        )
    return None


def needs_reason(current: SheetVersion | None, provisional: bool) -> bool:
    """Every new version but the step from provisional to final is a correction."""
    return current is not None and (provisional or not current.provisional)


def compose(calculation: Calculation, provisional: bool, reason: str, today: date) -> tuple[Sheet, dict[str, Any]]:
    """The sheet and its document as they would be published today."""
    year, operator = calculation.year, calculation.year.operator
    sheet = replace(calculation.sheet, operator=operator.name, as_of=today, provisional=provisional)
    earlier = SheetVersion.objects.current().filter(
        year__operator=operator, year__year__lt=year.year, provisional=False
    )
    edition = Edition(
        issuer=Issuer(operator.name, operator.address, operator.made_up),
        number=year.versions.count() + 1,
        elections=calculation.input.elections,
        reservations=operator.reservations,
        reason=reason,
        levels=calculation.levels if operator.public_derivation else {},
        earlier=[version.sheet for version in earlier[:9]],
    )
    return sheet, preisblatt(sheet, edition)


@transaction.atomic
def publish(year: SettlementYear, user: User, decision: Decision, now: datetime) -> SheetVersion | ApprovalRequest:
    """Publish, or ask for approval if the operator wants a second person's."""
    year = lock_year(year)
    current = year.current_version
    if (current.number if current else 0) != decision.after_version:
        if current and (current.calculation.revision, current.provisional) == (decision.revision, decision.provisional):
            return current
        raise _overtaken()
    if year.revision != decision.revision:
        raise _overtaken()
    if why := obstacle(year, decision.provisional, now.astimezone(BERLIN).date()):
        raise Place().refusal("not_publishable", why)
    if needs_reason(current, decision.provisional) and not decision.reason.strip():
        message = Text("A correction needs a reason.", "Eine Korrektur braucht eine Begründung.")
        raise Place().refusal("reason_missing", message)
    warnings = {finding["code"] for finding in year.calculation.found("warning")}
    if not warnings <= set(decision.acknowledged):
        message = Text("Each warning must be acknowledged.", "Jede Warnung muss bestätigt werden.")
        raise Place().refusal("not_acknowledged", message)
    request = ApprovalRequest(
        year=year,
        provisional=decision.provisional,
        reason=decision.reason.strip(),
        acknowledged=sorted(warnings),
        user=user,
        created=now,
    )
    if not year.operator.second_approval:
        return _release(request, None, now)
    waiting = ApprovalRequest.objects.filter(year=year)
    if same := waiting.filter(user=user, provisional=request.provisional, reason=request.reason).first():
        return same
    waiting.delete()
    request.save()
    summary = Text("Asked for approval to publish.", "Freigabe zur Veröffentlichung angefordert.")
    record(year.operator, user, "approval.requested", summary, year=year.year)
    return request


@transaction.atomic
def approve(
    year: SettlementYear, user: User, request_id: int, now: datetime, after_version: int | None = None
) -> SheetVersion:
    """Publish what was asked for. `after_version` is the version that was current when the user saw the request."""
    year = lock_year(year)
    request = ApprovalRequest.objects.filter(year=year, pk=request_id).first()
    if request is None:
        if version := _published_since(year, after_version):
            message = Text(
                "Version {n} is already published.", "Fassung {n} ist bereits veröffentlicht.", n=version.number
            )
            raise Place().refusal("already_published", message)
        raise _request_gone()
    if request.user == user:
        message = Text("Another person must approve.", "Die Freigabe muss eine andere Person erteilen.")
        raise Place().refusal("same_person", message)
    request.delete()
    return _release(request, user, now)


@transaction.atomic
def withdraw(year: SettlementYear, user: User, request_id: int | None = None, after_version: int | None = None) -> None:
    """Turn down the request that the user saw; without `request_id`, whichever waits."""
    year = lock_year(year)
    request = ApprovalRequest.objects.filter(year=year).first()
    if request is None or request_id not in (None, request.pk):
        if version := _published_since(year, after_version):
            message = Text(
                "It is too late to withdraw the request: version {n} is already published.",
                "Zum Zurückziehen ist es zu spät: Fassung {n} ist bereits veröffentlicht.",
                n=version.number,
            )
            raise Place().refusal("already_published", message)
        raise _request_gone()
    request.delete()
    summary = Text("Turned down the request for approval.", "Anforderung der Freigabe verworfen.")
    record(year.operator, user, "approval.withdrawn", summary, year=year.year)


def _published_since(year: SettlementYear, after_version: int | None) -> SheetVersion | None:
    """The current version if it is newer than the one named; if none is named, if it holds the present inputs."""
    if (current := year.current_version) is None:
        return None
    is_new = year.calculation.is_published_as(current) if after_version is None else current.number > after_version
    return current if is_new else None


def _request_gone() -> Exception:
    message = Text(
        "This request for approval had already been withdrawn, or had lapsed through a change. Nothing was done.",
        "Diese Anforderung der Freigabe war bereits zurückgezogen oder durch eine Änderung hinfällig. Es wurde nichts "
        "geändert.",
    )
    return Place().refusal("overtaken", message)


def _overtaken() -> Exception:
    message = Text(
        "The year has changed since this page was opened. Nothing was published now; please look at it again.",
        "Das Jahr hat sich geändert, seit diese Seite geöffnet wurde. Es wurde jetzt nichts veröffentlicht; bitte "
        "prüfen Sie es erneut.",
    )
    return Place().refusal("overtaken", message)


def _release(request: ApprovalRequest, approver: User | None, now: datetime) -> SheetVersion:
    year, today = request.year, now.astimezone(BERLIN).date()
    calculation, logo = year.calculation, bytes(year.operator.logo)
    sheet, document = compose(calculation, request.provisional, request.reason, today)
    version: SheetVersion = SheetVersion.objects.create(
        year=year,
        number=year.versions.count() + 1,
        calculation=calculation,
        provisional=request.provisional,
        reason=request.reason,
        acknowledged=request.acknowledged,
        user=request.user,
        approved_by=approver,
        created=now,
        sheet_toml=write_sheet(sheet).decode(),
        document=document,
        pdf=to_pdf(document, logo or None, day=today),
        logo=logo,
    )
    summary = Text(
        "Published version {n} as {status}.",
        "Fassung {n} als {status} veröffentlicht.",
        n=version.number,
        status=version.published_as.label,
    )
    changes = [
        (Text("Reason", "Grund"), None, request.reason),
        (Text("Warnings acknowledged", "Bestätigte Warnungen"), None, ", ".join(request.acknowledged)),
        (Text("Asked for by", "Angefordert von"), None, approver and request.user.email),
    ]
    record(year.operator, approver or request.user, "sheet.published", summary, [c for c in changes if c[2]], year.year)
    return version
