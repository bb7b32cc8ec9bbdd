"""Models that users write."""

from coevo.own_models.define import define_model

__all__ = ["define_model"]
