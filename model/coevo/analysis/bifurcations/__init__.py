"""Bifurcation diagrams: equilibria and cycles followed as one parameter changes."""

from coevo.analysis.bifurcations.compute import bifurcations

__all__ = ["bifurcations"]
