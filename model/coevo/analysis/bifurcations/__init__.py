"""Bifurcation diagrams: equilibria and cycles followed as one parameter changes."""

from coevo.analysis.bifurcations.compute import Work, bifurcations, checked_span
from coevo.analysis.bifurcations.diagram import (
    MEANINGS,
    Branch,
    Diagram,
    SpecialPoint,
    description,
    stretches,
)
from coevo.analysis.bifurcations.field import is_logarithmic

__all__ = [
    "MEANINGS",
    "Branch",
    "Diagram",
    "SpecialPoint",
    "Work",
    "bifurcations",
    "checked_span",
    "description",
    "is_logarithmic",
    "stretches",
]
