"""Names and numbers as the page writes them."""

from collections.abc import Iterable

from coevo import Scenario
from coevo.scenario import model_of, values_of


def number(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with a true minus sign, and no exponent for everyday sizes."""
    text = f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e7 else f"{value + 0.0:.{digits}g}"
    return text.replace("-", "−").replace("inf", "∞")


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two sides of an inequality, with enough digits to show which is larger."""
    digits = next((d for d in range(3, 13) if number(first, d) != number(second, d)), 3)
    return number(first, digits), number(second, digits)


def eigenvalue_list(eigenvalues: Iterable[complex]) -> str:
    """The leading one first, and each conjugate pair once."""
    upper = sorted((value for value in eigenvalues if value.imag >= 0), key=lambda value: -value.real)
    return ", ".join(number(v.real) + (f"\u00a0±\u00a0{number(v.imag)}i" if v.imag else "") for v in upper)


def listing(items: Iterable[str]) -> str:
    *most, last = list(items) or ["none"]
    return f"{', '.join(most)} and {last}" if most else last


def label(scenario: Scenario, name: str) -> str:
    """A parameter's or start's symbol and meaning, such as "τ, attack breadth"."""
    target = model_of(scenario).find(name)
    return f"{target.symbol}, {target.parameter.meaning}"


def variables(scenario: Scenario, *, starts: bool = False) -> dict[str, str]:
    """Every name that stands for one number, with its label: parameters, or else starting values."""
    model = model_of(scenario)
    if starts:
        return {state: label(scenario, state) for state in model.states}
    found: dict[str, str] = {}
    for name, target in model.targets.items():
        if target.parameter.group != "start":
            shared = [name] if isinstance(scenario[name], float) else []
            found |= {entry: label(scenario, entry) for entry in (*shared, *model.entries(name))}
    if "speed_ratio" in model.targets and not model.named(values_of(scenario))["beta_G"].any():
        found = {name: words for name, words in found.items() if not name.startswith("speed_ratio")}
    if "heritability" in model.targets and not model.named(values_of(scenario))["sigma"].all():
        found = {name: words for name, words in found.items() if not name.startswith("heritability")}
    return found
