"""Bifurcation diagrams: equilibria and cycles followed as one parameter changes."""

from coevo.analysis.continuation.compute import bifurcations

__all__ = ["bifurcations"]
