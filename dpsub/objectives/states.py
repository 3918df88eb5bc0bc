"""The state of one run, which an objective makes and an algorithm moves."""

from typing import Protocol

from dpsub.arrays import Floats, Ints


class State(Protocol):
    """A solution being built."""

    def gains(self, among: Ints) -> Floats:
        """The marginal gains of candidates that have not been added."""

    def add(self, candidate: int) -> None:
        """Put this candidate into the solution."""


class Relaxation(Protocol):
    """A point of the multilinear extension that moves in equal parts."""

    def gradient(self, among: Ints) -> Floats:
        """The partial derivatives, for candidates whose coordinate is below 1."""

    def move(self, candidates: Ints) -> None:
        """Raise each listed coordinate by one part."""
