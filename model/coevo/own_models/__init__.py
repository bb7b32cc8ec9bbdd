"""Models that users write: as text, or as Python functions for individuals."""

from coevo.own_models.define import define_model
from coevo.own_models.language.names import is_reserved, label_of, spelt
from coevo.own_models.language.sliders import Range
from coevo.own_models.language.syntax import Statement, Term, TextError
from coevo.own_models.language.system import TextSystem, model_from_text
from coevo.own_models.language.writing import positive_first, text_of

__all__ = [
    "Range",
    "Statement",
    "Term",
    "TextError",
    "TextSystem",
    "define_model",
    "is_reserved",
    "label_of",
    "model_from_text",
    "positive_first",
    "spelt",
    "text_of",
]
