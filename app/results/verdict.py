"""What `predict` and `screen` say of one unit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class UnitVerdict:
    id: str
    forecast: float | None  # For a rule, its score.
    bound: float | None
    verdict: str  # pass, marginal, fail or invalid.
    reason: str
