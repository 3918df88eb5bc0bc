"""What an objective says of itself, beside its values."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Record:
    """What is protected.

    Attributes:
        kind: Its name in ledgers, which never changes its meaning.
        words: What statements call it.
    """

    kind: str
    words: str


MOST_ITEMS = 100
PERSON = Record("person", "one person: all of their rows")
ROW = Record("row", "one person's row; a person on several rows counts as several")


@dataclass(frozen=True)
class Traits:
    """The public facts that a run is planned from. A view of an objective passes them on whole.

    Attributes:
        record: What is protected.
        unit: What the value counts, in words.
        person_worth: What a gain of 1 is worth in a reported value: the cap, where people have
            weights.
        public_domain: False if items, topics or categories were read off the records.
        width_on_trust: Whether nothing was, unless the width of a matrix that has no list of items.
            That cannot be seen, so an exact run only warns.
        discoverable: Whether its items, and nothing else, were read off the records, so that they
            can be found.
        most_items: Where the picks find the items: the most candidates that `capped` leaves to one
            person.
        by_person: Whether it is a `SumOverPeople`: a person is worth at most 1 for each topic.
        in_two_records: Whether what is protected lies in two people's terms, which `bounds` treats
            as replaced.
        submodular: False where a gain can grow as the solution does; `optimal` then tries every
            solution.
        submodular_on_pairs: Whether that holds too on sets with an item under several topics.
        exact_gradient: Whether `relax` gives the gradient itself, and no sample of it.
        has_equations: Whether its `demand()` has linear equations, so that `optimal` need not try
            every solution.
        gains_add_up: Whether `gains_along` adds up to the utility, where this is no sum over
            people.
        score_error: The most by which floating point can move a score: see docs/proofs/noise.md.
        boost_cap: The largest boost that can help. At 1, boosting changes nothing.
        boosts_means: Whether a boost caps each person's mean, which has gains but no exact
            gradient.
        seems_unweighted: Whether only the type of its data says that a boost is idle. One record
            can change a type, so a release may not go by this.
    """

    record: Record = Record("custom", "one record")
    unit: str = "value"
    person_worth: float = 1.0
    public_domain: bool = True
    discoverable: bool = False
    most_items: int = MOST_ITEMS
    by_person: bool = False
    in_two_records: bool = False
    submodular: bool = True
    submodular_on_pairs: bool = True
    exact_gradient: bool = False
    # How many items it takes to count anyone.
    fewest_items: int = 1
    has_equations: bool = False
    gains_add_up: bool = False
    score_error: float = 2.0**-20
    boost_cap: float = 1.0
    boosts_means: bool = False
    seems_unweighted: bool = False
    width_on_trust: bool = False


TRAIT_NAMES = frozenset(field.name for field in fields(Traits))
