"""Which way does selection push each trait?"""

from coevo.analysis.selection.landscape import Landscape, Selection, landscapes, peaks_and_troughs

__all__ = ["Landscape", "Selection", "landscapes", "peaks_and_troughs"]
