"""What happens in the long run, over two parameters or starting values?"""

from coevo.analysis.maps.result import Sweep
from coevo.analysis.maps.sweeping import default_side, fill, sweep

__all__ = ["Sweep", "default_side", "fill", "sweep"]
