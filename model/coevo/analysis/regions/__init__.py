"""Which states are stable, over two parameters?"""

from coevo.analysis.regions.chart import NEUTRAL, NONE_STABLE, UNKNOWN, Chart, charts, following
from coevo.analysis.regions.regimes import Criteria, criteria, has_closed_form, regions
from coevo.analysis.regions.states import REMOTE

__all__ = [
    "NEUTRAL",
    "NONE_STABLE",
    "REMOTE",
    "UNKNOWN",
    "Chart",
    "Criteria",
    "charts",
    "criteria",
    "following",
    "has_closed_form",
    "regions",
]
