"""What the site stores, a module a topic."""

from calculations.models.calculations import Calculation, CalculationMeter, PlantAmount
from calculations.models.elections import Election, Withdrawal
from calculations.models.invitations import Invitation, InvitedPlant
from calculations.models.jobs import Job
from calculations.models.log import LogEntry, PlantEvent
from calculations.models.outbox import Notice, NoticeRound
from calculations.models.plants import OwnerChange, Plant, PlantAccess, RegisterEntry
from calculations.models.queries import Query
from calculations.models.series import Meter, SeriesData, YearMeter, meters_of
from calculations.models.sheets import ApprovalRequest, SheetVersion
from calculations.models.statements import Payment, Statement, StatementPdf, StatementRun
from calculations.models.tokens import ApiToken
from calculations.models.uploads import Remembered, StagedMeter, Upload, UploadedFile
from calculations.models.years import SettlementYear, Way

__all__ = [
    "ApiToken",
    "ApprovalRequest",
    "Calculation",
    "CalculationMeter",
    "Election",
    "Invitation",
    "InvitedPlant",
    "Job",
    "LogEntry",
    "Meter",
    "Notice",
    "NoticeRound",
    "OwnerChange",
    "Payment",
    "Plant",
    "PlantAccess",
    "PlantAmount",
    "PlantEvent",
    "Query",
    "RegisterEntry",
    "Remembered",
    "SeriesData",
    "SettlementYear",
    "SheetVersion",
    "StagedMeter",
    "Statement",
    "StatementPdf",
    "StatementRun",
    "Upload",
    "UploadedFile",
    "Way",
    "Withdrawal",
    "YearMeter",
    "meters_of",
]
