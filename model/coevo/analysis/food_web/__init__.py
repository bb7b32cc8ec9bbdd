"""Who eats whom?"""

from coevo.analysis.food_web.attacks import Link, links

__all__ = ["Link", "links"]
