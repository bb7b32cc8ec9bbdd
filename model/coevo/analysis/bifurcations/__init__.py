"""Bifurcation diagrams: equilibria and cycles followed as one parameter changes."""

from coevo.analysis.bifurcations.compute import Work, bifurcations, checked_span
from coevo.analysis.bifurcations.diagram import (
    Branch,
    Diagram,
    SpecialPoint,
    description,
    meaning,
    stretches,
)
from coevo.analysis.bifurcations.field import is_logarithmic

__all__ = [
    "Branch",
    "Diagram",
    "SpecialPoint",
    "Work",
    "bifurcations",
    "checked_span",
    "description",
    "is_logarithmic",
    "meaning",
    "stretches",
]
