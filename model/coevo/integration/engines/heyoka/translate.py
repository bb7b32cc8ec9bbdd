"""A model's rates as heyoka's expressions."""

import operator
from functools import reduce
from typing import Any

import heyoka
import sympy

from coevo.equations import Equations
from coevo.integration.engines.symbolic import hidden_exponents, rates_of, settings_of

#: Keeps the lookout and the threshold out of heyoka's error norm, which is relative to the largest variable.
_SMALL = 1e-5
#: Whole powers up to this are multiplied out, because the general rule divides by a base that may be zero.
_HIGHEST_PRODUCT = 1024

heyoka.set_logger_level_critical()


class Translator:
    """SymPy expressions in the state and the constants, as heyoka expressions in log densities.

    Run-time parameters are `Problem.settings`. The model's time is heyoka's plus their origin.
    """

    def __init__(self, equations: Equations) -> None:
        self.equations, self.settings = equations, settings_of(equations)
        state, self.count = self.equations.state, equations.species_count
        self.variables = [heyoka.expression(f"state_{k}") for k in range(len(state))]
        self._densities = set(state[: self.count])
        self._known = {symbol: heyoka.par[k] for k, symbol in enumerate(self.settings.flat)}
        self._known.update(zip(state, self.variables, strict=True))
        for symbol, scale in zip(state, self.settings.scales, strict=False):
            self._known[symbol] = self(scale) * heyoka.exp(self._known[symbol])
        self._known[self.equations.time] = heyoka.time + self(self.settings.origin)

    def __call__(self, expression: sympy.Expr) -> Any:
        if expression not in self._known:
            self._known[expression] = self._translate(expression)
        return self._known[expression]

    def _translate(self, expression: sympy.Expr) -> Any:
        if expression.is_number:
            return heyoka.expression(float(expression))
        if expression.is_Add:
            return heyoka.sum([self(term) for term in expression.args])
        if expression.is_Mul:
            return reduce(operator.mul, map(self, sorted(expression.args, key=self._factor_order)))
        if expression.is_Pow:
            base, power = expression.args
            if power.is_Integer and 2 < power <= _HIGHEST_PRODUCT:
                even = self(base ** (power // 2)) ** 2
                return even * self(base) if power % 2 else even
            if not (power.is_number or power in self.equations.constants):
                return heyoka.exp(self(power) * heyoka.log(self(base)))
            return self(base) ** self(power)
        return getattr(heyoka, type(expression).__name__)(*map(self, expression.args))

    def _factor_order(self, factor: sympy.Expr) -> int:
        """Multiply so that a fitness term and its gradient share their costly products."""
        if factor.is_number or factor in self.equations.constants:
            return 2
        return 0 if isinstance(factor, sympy.exp) or factor.free_symbols & self._densities else 1

    def system(self) -> list[tuple[Any, Any]]:
        """Each variable with its time derivative."""
        rates = zip(self.variables, self.settings.moving, rates_of(self.equations), strict=True)
        return [(variable, self(moving) * self(rate)) for variable, moving, rate in rates]

    def lookout(self) -> tuple[Any, Any]:
        """An extra variable that keeps a step from jumping a narrow Gaussian or a rare species' return.

        exp(z) is invisible to error control while z is very negative. log(100 + z²) is not, and its
        singularities near z = 0 shorten the steps as z approaches.
        """
        watched = [*self.variables[: self.count], *map(self, hidden_exponents(self.equations))]
        return heyoka.expression("lookout"), _SMALL * heyoka.sum([heyoka.log(100.0 + z**2) for z in watched])

    def heights(self) -> list[Any]:
        """For each population, what falls through 0 when it is lost. An absent one's stays positive."""
        pairs = zip(self.variables[: self.count], map(self, self.settings.moving), strict=False)
        return [_SMALL * (here * (y - self(self.settings.floor) - 1.0) + 1.0) for y, here in pairs]


def needs_compact_mode(equations: Equations, most: int = 6) -> bool:
    """Unrolled code runs faster, but beyond small communities takes too long to compile."""
    return len(equations.state) > most or len(equations.exponents) > most
