"""What a class says of its own methods, which a subclass that replaces them does not inherit."""

from collections.abc import Collection


def vouches(thing: object, claim: str, methods: Collection[str]) -> bool:
    """Whether the attribute `claim` is true, and no later class replaced any of `methods`."""
    for stated in (vars(thing), *map(vars, type(thing).__mro__)):
        if claim in stated:
            return bool(stated[claim])
        if not stated.keys().isdisjoint(methods):
            break
    return False
