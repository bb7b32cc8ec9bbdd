"""Which way does selection push each trait?"""

from coevo.analysis.selection.landscape import Landscape, landscapes

__all__ = ["Landscape", "landscapes"]
