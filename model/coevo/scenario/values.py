"""Values as a user gives them, checked and put in their places."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo.equations import SPEED_RATIO, Model, Parameter, Target, entry_name
from coevo.errors import InputError, quoted


def length_of(value: object) -> int | None:
    listed = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)
    return len(value) if listed else None  # type: ignore[arg-type]


def checked_number(value: object, name: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} = {quoted(value)} is not a number. Write one such as 0.25, without quotes.")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _checked(value: Any, parameter: Parameter, label: str) -> float:
    number = checked_number(value, label)
    parameter.check(number, label)
    return number


def shaped(value: Any, target: Target) -> Array | float:
    """The checked value, as one number or in the target's full shape."""
    shape, length = target.slots.shape, length_of(value)
    if length is None:
        return _checked(value, target.parameter, target.name)
    if len(shape) == 2 and length == shape[0] and all(length_of(row) == shape[1] for row in value):
        numbers = [number for row in value for number in row]
    elif length == target.slots.size and (length in shape or not shape):
        numbers = list(value)
    else:
        rule = "one number"
        if len(shape) == 2 and target.slots.size > 1:
            rule += f", or {shape[0]} row(s), one per predator, of {shape[1]} number(s), one per prey"
        elif target.slots.size > 1:
            rule += f", or a list of {shape[0]}, one per {target.parameter.per}"
        raise InputError(f"{target.name} = {quoted(value)} does not fit this community. Give {rule}.")
    labels = (entry_name(target.name, entry) for entry in np.ndindex(shape))
    checked = [
        _checked(number, target.parameter, label) for number, label in zip(numbers, labels, strict=True)
    ]
    return np.reshape(checked, shape)


def assign(model: Model, values: Array, wanted: Mapping[str, Any]) -> None:
    """Apply changes: whole parameters, then single entries, then the ratios that depend on them."""
    changes = [(model.find(name), name, new) for name, new in wanted.items()]
    written: dict[tuple[int, ...], str] = {}
    for target, name, new in sorted(changes, key=lambda change: (change[0].derived, -change[0].slots.size)):
        earlier = written.setdefault(tuple(target.slots.ravel().tolist()), name)
        if earlier != name:
            raise InputError(f"{earlier} and {name} both set the same value. Keep one of them.")
        number = shaped(new, target)
        model.write(values, target, number)
        if target.derived:
            _check_ratio(model, values, target)


def _check_ratio(model: Model, values: Array, target: Target) -> None:
    if not np.isfinite(model.read(values, target)).all():
        held = "beta_G" if target.parameter is SPEED_RATIO else "sigma"
        raise InputError(
            f"{target.name} cannot be set: it fixes sigma_G relative to {held}, which is zero, missing or "
            f"too extreme. Give {held} an ordinary value above 0, or set sigma_G itself."
        )
