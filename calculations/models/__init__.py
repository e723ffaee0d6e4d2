"""What the site stores, a module a topic."""

from calculations.models import elections, invitations, queries, tokens  # noqa: F401
from calculations.models.calculations import Calculation, CalculationMeter, PlantAmount
from calculations.models.jobs import Job
from calculations.models.log import LogEntry
from calculations.models.plants import Plant, PlantAccess, RegisterEntry
from calculations.models.series import Meter, SeriesData, YearMeter, meters_of
from calculations.models.sheets import ApprovalRequest, SheetVersion
from calculations.models.statements import Payment, Settlement, Statement, StatementPdf
from calculations.models.uploads import Remembered, StagedMeter, Upload, UploadedFile
from calculations.models.years import SettlementYear, Way

__all__ = [
    "ApprovalRequest",
    "Calculation",
    "CalculationMeter",
    "Job",
    "LogEntry",
    "Meter",
    "Payment",
    "Plant",
    "PlantAccess",
    "PlantAmount",
    "RegisterEntry",
    "Remembered",
    "SeriesData",
    "Settlement",
    "SettlementYear",
    "SheetVersion",
    "StagedMeter",
    "Statement",
    "StatementPdf",
    "Upload",
    "UploadedFile",
    "Way",
    "YearMeter",
    "meters_of",
]
