"""Which states are stable, over two parameters?"""

from coevo.analysis.regions.regimes import Criteria, criteria, has_regions, regions

__all__ = ["Criteria", "criteria", "has_regions", "regions"]
