"""Amounts of privacy that add exactly."""

from dataclasses import dataclass
from decimal import Context, Decimal, Inexact, InvalidOperation

# Wide enough for any sum of floats, and it raises rather than round.
_EXACT = Context(prec=1000, traps=[Inexact, InvalidOperation])


@dataclass(frozen=True)
class Amount:
    epsilon: Decimal = Decimal(0)
    delta: Decimal = Decimal(0)

    @classmethod
    def of(cls, epsilon: float | str, delta: float | str) -> "Amount":
        """A float counts as the decimal that it prints as, so three times 0.1 is 0.3."""
        return cls(Decimal(str(epsilon)), Decimal(str(delta)))

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(_EXACT.add(self.epsilon, other.epsilon), _EXACT.add(self.delta, other.delta))

    def __sub__(self, other: "Amount") -> "Amount":
        return self + Amount(other.epsilon.copy_negate(), other.delta.copy_negate())

    def __str__(self) -> str:
        return f"epsilon {plain(self.epsilon)}, delta {plain(self.delta)}"

    def holds(self, cost: "Amount") -> int:
        """How many times `cost` fits into this."""
        pairs = ((self.epsilon, cost.epsilon), (self.delta, cost.delta))
        return min(int(_EXACT.divide_int(whole, part)) for whole, part in pairs if part)


def plain(number: Decimal) -> str:
    """With every digit, and no trailing zeros."""
    number = number.normalize(_EXACT)
    return f"{number:f}" if abs(number.adjusted()) < 5 else f"{number:e}"
