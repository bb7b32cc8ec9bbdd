"""Whether a state is a factor of its own rate, which makes it a population, and the per-capita rate if so."""

from sympy import Add, Expr, Mul, S, Symbol

from coevo.own_models.language.quantities import Quantities


def per_capita(rate: Expr, state: Symbol, quantities: Quantities) -> Expr | None:
    """`rate / state` with the factor cancelled, even from inside named quantities; None if it is not one."""
    known: dict[Expr, Expr | None] = {state: S.One, S.Zero: S.Zero}

    def divided(expression: Expr) -> Expr | None:
        if expression not in known:
            known[expression] = afresh(expression)
        return known[expression]

    def afresh(expression: Expr) -> Expr | None:
        if expression in quantities.definitions:
            inner = divided(quantities.definitions[expression])
            held = inner is not None and expression in quantities.residents and not inner.is_number
            return quantities.define(inner, "resident") if held else inner
        if expression.is_Pow and expression.exp.is_Number and expression.exp >= 1:
            inner = divided(expression.base)
            return None if inner is None else inner * expression.base ** (expression.exp - 1)
        if expression.is_Add:
            terms = [divided(term) for term in expression.args]
            return None if None in terms else Add(*terms)
        if expression.is_Mul:
            for factor in sorted(expression.args, key=lambda factor: factor != state):
                if (inner := divided(factor)) is not None:
                    return Mul(inner, *(other for other in expression.args if other is not factor))
        return None

    return divided(rate) if _order(quantities.in_full(rate), state) >= 1 else None


def _order(expression: Expr, state: Symbol) -> float:
    """The power of the state with which a formula vanishes: in N*(1 + c/N), the factor is only apparent."""
    if expression == state or expression is S.Zero:
        return 1
    if expression.is_Add:
        return min(_order(term, state) for term in expression.args)
    if expression.is_Mul:
        return sum(_order(factor, state) for factor in expression.args)
    if expression.is_Pow and expression.exp.is_Number:
        return _order(expression.base, state) * float(expression.exp)
    return 0
