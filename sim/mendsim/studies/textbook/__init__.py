"""The formulas that apply to a scenario, with inputs derived from it. Nothing is simulated."""

from mendsim.studies.textbook.reading import Reading, applications, decisions, levers, read
from mendsim.studies.textbook.statements import Application, Claim, Decision

__all__ = [
    "Application",
    "Claim",
    "Decision",
    "Reading",
    "applications",
    "decisions",
    "levers",
    "read",
]
