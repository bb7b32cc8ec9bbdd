"""Where can the system rest?"""

from coevo.analysis.equilibria.absent import perches, sheltered
from coevo.analysis.equilibria.assembly import EVERY_SUBSET_UP_TO, INVADER, assemble, solved, usual_guesses
from coevo.analysis.equilibria.cases import Cases
from coevo.analysis.equilibria.conditions import at_last, frozen_traits
from coevo.analysis.equilibria.judging import spectrum
from coevo.analysis.equilibria.lines import sample
from coevo.analysis.equilibria.listing import equilibria, exact_equilibria, in_order, invasion_rates
from coevo.analysis.equilibria.newton import Checkpoint, settle
from coevo.analysis.equilibria.numerical import search, search_each
from coevo.analysis.equilibria.relaxation import relax
from coevo.analysis.equilibria.rests import Rests, feasible, tabulate

__all__ = [
    "EVERY_SUBSET_UP_TO",
    "INVADER",
    "Cases",
    "Checkpoint",
    "Rests",
    "assemble",
    "at_last",
    "equilibria",
    "exact_equilibria",
    "feasible",
    "frozen_traits",
    "in_order",
    "invasion_rates",
    "perches",
    "relax",
    "sample",
    "search",
    "search_each",
    "settle",
    "sheltered",
    "solved",
    "spectrum",
    "tabulate",
    "usual_guesses",
]
