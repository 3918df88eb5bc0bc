"""Private sets and pools for the benchmark of exemplars. The real ones are from Banking77."""

import itertools
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.harness import REAL_DATA

_OPENINGS = [
    *("How do I {}?", "Can you help me {}?", "I would like to {}.", "What is the best way to {}?"),
    *("Is it hard to {}?", "Tell me how to {}", "When should I {}?", "Why can't I {}?"),
    *("Do I need anything special to {}?", "Where can I {}?"),
]
_SUBJECTS = {
    "cook bake freeze season reheat": "rice salmon lentils lasagne potatoes dumplings",
    "plant prune water repot feed": "roses tomatoes basil ferns tulips orchids",
    "visit reach tour leave photograph": "Lisbon Nairobi Kyoto Lima Oslo Quebec",
    "repair clean replace inspect remove": "brakes tyres headlights wipers clutches radiators",
    "learn practise tune record teach": "piano guitar violin drums cello trumpet",
    "treat prevent recognise ease avoid": "migraines asthma sunburn insomnia flu blisters",
    "train groom adopt calm house": "puppies kittens parrots rabbits ponies hamsters",
    "play coach referee watch score": "tennis cricket rugby volleyball hockey golf",
    "install update configure remove debug": "Linux printers routers browsers firewalls drivers",
    "paint insulate tile measure rewire": "ceilings attics kitchens garages cellars porches",
    "study revise explain understand summarise": "algebra chemistry Latin geology poetry history",
    "wash iron mend dye fold": "shirts jeans silk wool curtains linen",
    "set cancel snooze move list": "alarms timers reminders meetings appointments birthdays",
    "forecast survive report predict track": "storms frost heatwaves fog floods snow",
    "book rent compare find review": "hotels ferries campsites bicycles taxis cabins",
}


def other_texts():
    """4,500 generated questions that are not about banking."""
    return [
        opening.format(f"{verb} {thing}")
        for verbs, things in _SUBJECTS.items()
        for verb, thing, opening in itertools.product(verbs.split(), things.split(), _OPENINGS)
    ]


@cache
def banking():
    """The training set's vectors and intents, and a pool: the test set and the other texts."""
    from dpsub.datasets.exemplars.embedding import DEFAULT_MODEL, Model
    from dpsub.datasets.exemplars.stored_vectors import embedded

    model = Model.find(DEFAULT_MODEL)
    train, test = (pd.read_csv(REAL_DATA / f"banking77-{one}.csv") for one in ("train", "test"))
    private, *pool = (
        embedded(model, texts, "Embedding", keep=True)
        for texts in (train.text.tolist(), test.text.tolist(), other_texts())
    )
    return private, train.category.to_numpy(), np.vstack(pool)


def skewed_banking(seed, people=4000, power=1.3):
    """People drawn with the k-th of the intents, in a random order, weighing k to the −power."""
    private, intents, pool = banking()
    rng, (_, intent, sizes) = (
        np.random.default_rng(seed),
        np.unique(intents, return_inverse=True, return_counts=True),
    )
    odds = ((1.0 + rng.permutation(len(sizes))) ** -power / sizes)[intent]
    return private[rng.choice(len(private), people, p=odds / odds.sum())], pool


def few_intents(seed, people=4000):
    """All the questions of some random intents, so that no text is there twice."""
    private, intents, pool = banking()
    order = np.random.default_rng(seed).permutation(np.unique(intents))
    return np.vstack([private[intents == one] for one in order])[:people], pool


def generated(seed, people=4000, candidates=6000, subjects=200, power=1.3, dimension=384):
    """Vectors around subjects in broad fields. The pool is even, and the people are skewed."""
    rng = np.random.default_rng(seed)

    def directions(count):
        return rng.standard_normal((count, dimension), dtype=np.float32) / dimension**0.5

    fields = directions(subjects // 10)[np.arange(subjects) // 10]
    centres = 0.55 * fields + 0.65 * directions(subjects)
    odds = (1.0 + rng.permutation(subjects)) ** -power
    return tuple(
        centres[own]
        + rng.uniform(0.3, 0.7, (len(own), 1)).astype(np.float32) * directions(len(own))
        for own in (
            rng.choice(subjects, people, p=odds / odds.sum()),
            rng.integers(subjects, size=candidates),
        )
    )
