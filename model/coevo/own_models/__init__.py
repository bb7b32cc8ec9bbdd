"""Models that users write: as text, or as Python functions for individuals."""

from coevo.own_models.define import define_model
from coevo.own_models.language.syntax import TextError
from coevo.own_models.language.system import TextSystem, model_from_text

__all__ = ["TextError", "TextSystem", "define_model", "model_from_text"]
