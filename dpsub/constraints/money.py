"""Amounts as exact fractions, so that 0.1 and 0.2 fit a budget of 0.3."""

from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from dpsub.arrays import Ints
from dpsub.constraints.ground import Ground
from dpsub.errors import InputError, shown

_LARGEST_EXPONENT = 100


def amount_of(value: Any, what: str, key: str) -> Fraction:
    """A float counts as the decimal that it prints as."""
    if isinstance(value, Fraction) and value >= 0:
        return value
    with suppress(ArithmeticError):
        number = Decimal(str(value))
        if number.is_finite() and number >= 0 and abs(number.adjusted()) <= _LARGEST_EXPONENT:
            return Fraction(number)
    is_missing = str(value) in ("", "None", "nan", "<NA>")
    problem = "is missing" if is_missing else f"is {shown(value)}"
    raise InputError(f"{what} {problem}. Give a number from 0, such as 2.5.", key)


def amounts_of(
    values: Any, ground: Ground, wanted: Ints, what: str, argument: str
) -> tuple[list[Fraction], list[int]]:
    """The distinct amounts of the items at `wanted`, and which of them each item has."""
    numbers: dict[str, int] = {}
    amounts, which = [], []
    for position, value in zip(wanted, ground.values(values, wanted, argument), strict=True):
        if (text := str(value)) not in numbers:
            numbers[text], whose = len(numbers), f"the {what} of {shown(ground.items[position])}"
            amounts.append(amount_of(value, whose, f"constraints.{what}"))
        which.append(numbers[text])
    return amounts, which
