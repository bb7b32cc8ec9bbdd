"""Differentiation of long sums, such as quadrature makes."""

from collections.abc import Mapping

from sympy import Add, Expr, Mul, S, Symbol, exp


def derivative(expression: Expr, variable: Symbol) -> Expr:
    """`expression.diff(variable)`, without SymPy's costly attempt to prove each partial result zero."""
    if not expression.args:
        return S.One if expression == variable else S.Zero
    parts = expression.args
    slopes = [
        (k, slope) for k, part in enumerate(parts) if (slope := derivative(part, variable)) is not S.Zero
    ]
    if not slopes:
        return S.Zero
    if expression.is_Add:
        return Add(*(slope for _, slope in slopes))
    if expression.is_Mul:
        return Add(*(Mul(*parts[:k], slope, *parts[k + 1 :]) for k, slope in slopes))
    if expression.is_Pow and slopes[-1][0] == 0:
        base, power = parts
        return Mul(power, base ** (power - 1), slopes[0][1])
    if expression.is_Function and len(parts) == 1:
        return expression.fdiff() * slopes[0][1]
    return expression.diff(variable)


def chain_derivative(expression: Expr, variable: Symbol, definitions: Mapping[Symbol, Expr]) -> Expr:
    """The derivative through named quantities, each defined by earlier ones, which keeps their names."""
    slopes: dict[Symbol, Expr] = {variable: S.One}

    def slope(of: Expr) -> Expr:
        return Add(
            *(
                derivative(term, symbol) * slopes[symbol]
                for term in Add.make_args(of)
                for symbol in term.free_symbols & slopes.keys()
            )
        )

    for name, definition in definitions.items():
        moving = [factor for factor in Mul.make_args(definition) if factor.free_symbols & slopes.keys()]
        if moving and all(isinstance(factor, exp) for factor in moving):
            slopes[name] = name * Add(*(slope(factor.args[0]) for factor in moving))
        elif moving:
            slopes[name] = slope(definition)
    return slope(expression)
