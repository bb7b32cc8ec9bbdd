"""Where can the system rest?"""

from coevo.analysis.equilibria.cases import at_last
from coevo.analysis.equilibria.listing import equilibria, exact_equilibria, in_order, invasion_rates
from coevo.analysis.equilibria.numerical import search

__all__ = ["at_last", "equilibria", "exact_equilibria", "in_order", "invasion_rates", "search"]
